using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Core.Days;
using DerMarket.Grid.Markets;

namespace DerMarket.Cases.Importing;

/// <summary>
/// Another program's file, and the case that it is imported into.
/// The case's market.json gives the day, the zone and the periods.
/// </summary>
internal sealed record ImportSource(string Path, string CaseFolder)
{
    /// <summary>
    /// The time zone of the export's times that have no offset. Default: what the export states, or else the market's.
    /// </summary>
    public TimeZoneInfo? Zone { get; init; }

    /// <summary>The order of day and month in the export's dates. Default: what those dates show.</summary>
    public DateOrder? DateOrder { get; init; }

    /// <summary>
    /// The unit of the export's values. A temperature unit applies only to temperatures, and any other only to the
    /// rest. Default: what the export states.
    /// </summary>
    public StatedUnit? Unit { get; init; }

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

    internal TimeZoneInfo ZoneOf(CsvTable table, string[] timeColumns, Market market, ICollection<string> notes) =>
        Zone ?? StatedZone.Of(table, timeColumns, market.Zone, notes) ?? market.Zone;
}
