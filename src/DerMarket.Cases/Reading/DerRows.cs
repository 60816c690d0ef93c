using DerMarket.Cases.Text;
using DerMarket.Fleets.Devices;

namespace DerMarket.Cases.Reading;

/// <summary>Files that give some DERs of ders.csv a value for each period.</summary>
internal static class DerRows
{
    /// <summary>Reads a table with a column of ids, period or time, and perhaps vpp.</summary>
    public static CsvTable ReadTable(
        string path,
        IEnumerable<DerColumn> values,
        ICollection<string> notes,
        string idColumn = "der"
    )
    {
        var table = CsvTable.Read(path, [idColumn], notes);
        table.RequireColumns(
            [idColumn],
            ["vpp", "period", "time", .. values.SelectMany(value => value.Names).Distinct()]
        );
        PeriodRowMatcher.RequirePeriodOrTime(table);
        return table;
    }

    /// <summary>Whether a row names this VPP, or none.</summary>
    public static bool MayBeOf(CsvRow row, string vppId) =>
        row.Text("vpp") is var named && (named.Length == 0 || NameComparer.IgnoreCase.Equals(named, vppId));

    /// <summary>Changes each DER that has rows.</summary>
    public static ILookup<string, Der> Apply(CsvTable table, ILookup<string, Der> ders, Func<Der, CsvRow[], Der> change)
    {
        var all = ders.SelectMany(fleet => fleet, (fleet, der) => (Vpp: fleet.Key, Der: der)).ToArray();
        var byId = all.ToLookup(entry => entry.Der.Id, NameComparer.MatchCase);
        var owners = InputProblemList.ReadAll(table.Rows.GroupBy(row => (row.Text("vpp"), row.Text("der"))), rows =>
            (Owner: Find(rows.First()), Rows: rows)
        );
        var changed = InputProblemList
            .ReadAll(owners.GroupBy(owned => owned.Owner, owned => owned.Rows), group =>
                (group.Key, change(group.Key.Der, [.. group.SelectMany(rows => rows)]))
            )
            .ToDictionary();
        return all.ToLookup(entry => entry.Vpp, entry => changed.GetValueOrDefault(entry, entry.Der));

        (string Vpp, Der Der) Find(CsvRow row) =>
            byId[row.RequiredText("der")].Where(entry => MayBeOf(row, entry.Vpp)).ToArray() switch
            {
                [] => throw row.Problem($"DER {TextParser.Quote(row.Text("der"))} is not in ders.csv"),
                [var only] => only,
                _ => throw row.Problem(
                    $"several VPPs have a DER {TextParser.Quote(row.Text("der"))}: name one in a vpp column"
                ),
            };
    }
}
