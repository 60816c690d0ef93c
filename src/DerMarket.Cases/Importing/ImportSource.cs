using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Core.Days;
using DerMarket.Grid.Markets;

namespace DerMarket.Cases.Importing;

/// <summary>
/// Another program's file, and the case that it is imported into. The case's market.json gives the day, the zone and
/// the periods.
/// </summary>
internal sealed record ImportSource(string Path, string CaseFolder)
{
    /// <summary>Of the export's times that have no offset. Default: the market's.</summary>
    public TimeZoneInfo? Zone { get; init; }

    /// <summary>Default: what the export's own dates show.</summary>
    public DateOrder? DateOrder { get; init; }

    /// <summary>Whether what the case already has gives way, instead of being added to.</summary>
    public bool Replaces { get; init; }

    internal string InCase(string file) => System.IO.Path.Combine(CaseFolder, file);

    internal (Market Market, LocalDay Day) ReadMarket()
    {
        var problems = new InputProblemList();
        var (market, date) = MarketJsonReader.Read(InCase("market.json"), network: null, problems);
        problems.ThrowIfAny();
        return (market, new LocalDay(date, market.Zone));
    }

    /// <param name="columns">Those that it must have, as keys.</param>
    internal CsvTable ReadTable(string[] columns, ICollection<string> notes)
    {
        var table = CsvTable.Read(Path, columns, notes, isForeign: true);
        table.RejectHeader(
            columns
                .Except(table.Columns)
                .Select(column =>
                    $"column {TextParser.Quote(column)} is missing; {TextParser.Hint(column, [.. table.Columns])}"
                )
        );
        return table;
    }
}
