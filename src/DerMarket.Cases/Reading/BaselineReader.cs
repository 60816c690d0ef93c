using DerMarket.Cases.Text;
using DerMarket.Core.Days;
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
        var table = CsvTable.Read(path, ["der"], notes);
        table.RequireColumns(["der"], ["vpp", "period", "time", .. Power.Choices.Select(choice => choice.Name)]);
        PeriodRowMatcher.RequirePeriodOrTime(table);
        table.RejectHeader(Power.MissingFrom(table));

        var all = ders.SelectMany(fleet => fleet, (fleet, der) => (Vpp: fleet.Key, Der: der)).ToArray();
        var byId = all.ToLookup(entry => entry.Der.Id);
        var rows = new PeriodRowMatcher(day.PeriodStarts(horizon.PeriodMinutes));
        var owners = InputProblemList.ReadAll(table.Rows.GroupBy(row => (row.Text("vpp"), row.Text("der"))), group =>
            group.Select(row => (Owner: Find(group.First()), Row: row)).ToArray()
        );
        var baselines = InputProblemList
            .ReadAll(owners.SelectMany(owned => owned).GroupBy(owned => owned.Owner, owned => owned.Row), group =>
                (group.Key, Mw: Read(group.Key.Der, [.. group]))
            )
            .ToDictionary();
        return all.ToLookup(
            entry => entry.Vpp,
            entry => baselines.TryGetValue(entry, out var mw) ? entry.Der with { BaselineMw = mw } : entry.Der
        );

        (string Vpp, Der Der) Find(CsvRow row) =>
            byId[row.RequiredText("der")]
                .Where(entry =>
                    row.Text("vpp") is var vpp
                    && (vpp.Length == 0 || vpp.Equals(entry.Vpp, StringComparison.OrdinalIgnoreCase))
                )
                .ToArray() switch
            {
                [] => throw row.Problem($"DER {TextParser.Quote(row.Text("der"))} is not in ders.csv"),
                [{ Der.BaselineMw: not null }] => throw row.Problem(
                    $"DER {TextParser.Quote(row.Text("der"))} already has a baseline in ders.csv"
                ),
                [var only] => only,
                _ => throw row.Problem(
                    $"several VPPs have a DER {TextParser.Quote(row.Text("der"))}: name one in a vpp column"
                ),
            };

        double[] Read(Der der, CsvRow[] own)
        {
            var placed = rows.Place(own, horizon.Periods, "the day");
            var window = AvailabilityWindow
                .Of(der, horizon, day)
                .SelectMany(available => available.Today(horizon))
                .ToArray();
            return window.Where(t => placed[t] is null).Order().ToArray() is [var first, ..]
                ? throw own[^1]
                    .Problem(
                        $"the baseline of {TextParser.Quote(der.Id)} needs all "
                            + $"{window.Length} periods of its window, and lacks period {first + 1}"
                    )
                : InputProblemList.ReadAll(placed.Index(), t => t.Item is not { } row ? 0
                    : Power.Required(row) is var mw && (mw == 0 || window.Contains(t.Index)) ? mw
                    : throw row.Problem(
                        $"{TextParser.Quote(der.Id)} is not available in period {t.Index + 1}, "
                            + "so it cannot draw anything"
                    ));
        }
    }
}
