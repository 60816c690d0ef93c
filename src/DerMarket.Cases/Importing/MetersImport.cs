using DerMarket.Cases.Reading;
using DerMarket.Cases.Text;
using DerMarket.Cases.Writing;
using DerMarket.Core.Days;
using DerMarket.Infrastructure;

namespace DerMarket.Cases.Importing;

/// <summary>
/// Turns a meter export of many days into meters.csv, with the mean power in each of the market's periods.
/// </summary>
internal static class MetersImport
{
    /// <param name="import">Its columns are named by VPP.</param>
    /// <exception cref="BadInputException">Nothing has been written.</exception>
    public static ImportReport ToMeters(this SeriesImport import)
    {
        var (market, _) = import.Source.ReadMarket();
        var path = import.Source.InCase(MetersFile.FileName);
        List<string> notes =
        [
            .. from column in import.Columns
            where market.FindVppId(column.Key) is null
            select $"market.json has no VPP {column.Key}. The operator takes its readings only if it was admitted.",
        ];
        var sources = import.Read(market, notes, name => market.FindVppId(name) ?? name);
        var columns = InputProblemList.ReadAll(sources, own => import.AllDays(own, market));
        var imported = columns.SelectMany(
            vpp => vpp.Values,
            (vpp, one) => new TimedReading(vpp.Name, one.Key, one.Value)
        );
        var kept = import.Source.Replaces
            ? []
            : SeriesFile.Kept(path, () => new MetersFile(path, market, notes).ReadTimed());
        var all = imported.UnionBy(kept, one => (one.VppId, one.Start)).ToArray();
        using var output = new OutputFolder(import.Source.CaseFolder);
        output.Write(MetersFile.FileName, text => Write(text, all, market.Zone));
        output.Commit();

        var dates = all.Select(one => LocalDay.Containing(one.Start, market.Zone).Date).ToArray();
        var done = $"{path} has {all.Length} readings from {dates.Min():O} to {dates.Max():O}.";
        return SeriesImport.Report(done, sources, columns, notes);
    }

    private static void Write(TextWriter text, TimedReading[] readings, TimeZoneInfo zone)
    {
        using var csv = new CsvRowWriter(text, "vpp", "time", "power_mw");
        foreach (
            var (vppId, start, powerMw) in readings
                .OrderBy(one => one.VppId, StringComparer.Ordinal)
                .ThenBy(one => one.Start)
        )
        {
            csv.Text(vppId)
                .Text($"{TimeZoneInfo.ConvertTime(start, zone):yyyy-MM-ddTHH:mmzzz}")
                .Numbers(powerMw)
                .EndRow();
        }
    }
}
