using DerMarket.Cases.Text;
using DerMarket.Core.Days;
using DerMarket.Fleets;
using DerMarket.Fleets.Devices;

namespace DerMarket.Cases.Reading;

/// <summary>Reads baselines.csv: what owners want their DERs to draw when no reserve is called.</summary>
internal static class BaselineReader
{
    private static readonly DerColumn Power = DerColumn.Power("power_mw");

    public static ILookup<string, Der> Apply(
        string path,
        ILookup<string, Der> ders,
        Horizon horizon,
        LocalDay day,
        ICollection<string> notes
    )
    {
        var table = DerRows.ReadTable(path, [Power], notes);
        table.RejectHeader(Power.MissingFrom(table));
        var rows = new PeriodRowMatcher(day.PeriodStarts(horizon.PeriodMinutes));
        return DerRows.Apply(table, ders, (der, own) =>
            der.BaselineMw is null
                ? der with
                {
                    BaselineMw = Read(der, own),
                }
                : throw own[0].Problem($"DER {TextParser.Quote(der.Id)} already has a baseline in ders.csv")
        );

        AvailabilityWindow[] WindowsOf(Der der) => AvailabilityWindow.Of(der, horizon, day, FleetModel.Version3);

        double[] Read(Der der, CsvRow[] own)
        {
            var placed = rows.Place(own, horizon.Periods, "the day");
            var whole = WindowsOf(der).SelectMany(one => one.WholePeriodsToday(horizon)).ToArray();

            // Today's baseline also stands in for the periods that a dated stay spends on another day.
            var anyDay = der with { Date = null, UntilDate = null };
            var window = WindowsOf(der).Concat(WindowsOf(anyDay)).SelectMany(one => one.Today(horizon)).ToArray();
            if (whole.Where(t => placed[t] is null).Order().ToArray() is [var first, ..])
            {
                throw own[^1]
                    .Problem(
                        $"the baseline of {TextParser.Quote(der.Id)} needs all "
                            + $"{whole.Length} periods of its window, and lacks period {first + 1}"
                    );
            }

            return InputProblemList.ReadAll(placed.Index(), t =>
            {
                if (t.Item is not { } row)
                {
                    return 0;
                }

                var mw = Power.Required(row);
                if (mw != 0 && !window.Contains(t.Index))
                {
                    throw row.Problem(
                        $"{TextParser.Quote(der.Id)} is not available in period {t.Index + 1}, "
                            + "so it cannot draw anything"
                    );
                }

                return mw;
            });
        }
    }
}
