using DerMarket.Fleets.Devices;
using DerMarket.Infrastructure;

namespace DerMarket.Cases.Writing;

/// <summary>Writes ders.csv, in MW and MWh.</summary>
internal static class DerWriter
{
    /// <summary>The columns of ders.csv. One that is not usual is written only if some DER needs it.</summary>
    private static readonly (string Name, bool IsUsual, Func<Der, object?> Value)[] Columns =
    [
        ("type", true, der => DerKindNames.Of(der.Kind)),
        ("first_period", true, der => (double?)der.FirstPeriod),
        ("last_period", true, der => (double?)der.LastPeriod),
        ("available_from", false, der => der.AvailableFrom?.ToString("HH:mm:ss", null)),
        ("available_until", false, der =>
            $"{der.UntilDate:O} {der.AvailableUntil:HH:mm:ss}".Trim() is [_, ..] until ? until : null
        ),
        ("p_min_mw", true, der => der.MinPowerMw),
        ("p_max_mw", true, der => der.MaxPowerMw),
        ("level_min", true, der => der.Level?.Min),
        ("level_max", true, der => der.Level?.Max),
        ("level_initial", true, der => der.Level?.Initial),
        ("level_final_min", true, der => der.Level?.FinalMin),
        ("retention", true, der => der.Level?.Retention),
        ("conversion", true, der => der.Level?.Conversion),
        ("charge_efficiency", false, der => der.Level?.ChargeEfficiency is < 1 and var share ? share : null),
        ("discharge_efficiency", false, der => der.Level?.DischargeEfficiency is < 1 and var share ? share : null),
        ("ramp_mw_per_h", false, der => der.RampMwPerHour),
        ("baseline_mw", false, der => der.BaselineMw is [var constant] ? constant : null),
        ("p_running_min_mw", false, der => der.MinRunningMw),
        ("site", false, der => der.Site?.Id),
        ("site_min_mw", false, der => der.Site?.MinMw),
        ("site_max_mw", false, der => der.Site?.MaxMw),
        ("date", false, der => der.Date?.ToString("O", null)),
    ];

    public static void WriteDers(TextWriter text, ILookup<string, Der> fleets)
    {
        var columns = Array.FindAll(Columns, column =>
            column.IsUsual || fleets.Any(fleet => fleet.Any(der => column.Value(der) is not null))
        );
        using var csv = new CsvRowWriter(text, ["id", "vpp", .. columns.Select(column => column.Name)]);
        foreach (var (vppId, der) in fleets.SelectMany(fleet => fleet, (fleet, der) => (fleet.Key, der)))
        {
            csv.Text(der.Id).Text(vppId);
            foreach (var value in columns.Select(column => column.Value(der)))
            {
                if (value is string written)
                {
                    csv.Text(written);
                }
                else
                {
                    csv.Numbers((double?)value);
                }
            }

            csv.EndRow();
        }
    }

    /// <summary>Writes baselines.csv, for the DERs whose own baseline is not a constant.</summary>
    public static void WriteBaselines(TextWriter text, ILookup<string, Der> fleets)
    {
        using var csv = new CsvRowWriter(text, "vpp", "der", "period", "power_mw");
        foreach (var (vppId, der) in fleets.SelectMany(fleet => fleet, (fleet, der) => (fleet.Key, der)))
        {
            foreach (var (t, mw) in (der.BaselineMw is [_, _, ..] own ? own : []).Index())
            {
                csv.Text(vppId).Text(der.Id).Numbers(t + 1, mw).EndRow();
            }
        }
    }
}
