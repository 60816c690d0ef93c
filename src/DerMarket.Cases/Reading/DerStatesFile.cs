using DerMarket.Cases.Text;
using DerMarket.Contracts;

namespace DerMarket.Cases.Reading;

/// <summary>A file of owners' reports: a column der, and any of vpp, a level and status.</summary>
internal static class DerStatesFile
{
    private static readonly DerColumn Level = DerColumn.Level("level");

    /// <param name="vppId">That of the rows which name none.</param>
    /// <returns>By VPP id.</returns>
    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public static ILookup<string, DerState> Read(string path, string? vppId, ICollection<string> notes)
    {
        var table = CsvTable.Read(path, ["der"], notes);
        table.RequireColumns(["der"], ["vpp", "status", .. Level.Choices.Select(choice => choice.Name)]);
        var lines = new Dictionary<(string, string), int>();
        var rows = InputProblemList.ReadAll(table.Rows, row =>
        {
            var owner = row.Text("vpp") is [_, ..] named
                ? named
                : vppId ?? throw row.Problem("it names no VPP: add a vpp column, or --vpp");
            var state = ReadRow(row);
            return lines.TryAdd((owner, state.DerId), row.Line)
                ? (VppId: owner, State: state)
                : throw row.Problem(
                    $"DER {TextParser.Quote(state.DerId)} is already on line {lines[(owner, state.DerId)]}"
                );
        });
        return rows is []
            ? throw table.HeaderProblem("there is no report")
            : rows.ToLookup(row => row.VppId, row => row.State);
    }

    private static DerState ReadRow(CsvRow row)
    {
        var state = new DerState(row.RequiredText("der"), Level.Optional(row));
        return TextParser.Key(row.Text("status")).Replace('-', '_') switch
        {
            "" or "following" => state,
            "opted_out" => state with { HasOptedOut = true },
            "dropped_out" => state with { HasDroppedOut = true },
            _ => throw row.Problem(
                $"status is {TextParser.Quote(row.Text("status"))}, but must be following, opted-out or dropped-out"
            ),
        };
    }
}
