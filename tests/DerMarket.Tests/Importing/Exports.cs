using DerMarket.Cases.Importing;

namespace DerMarket.Tests.Importing;

/// <summary>Imports a folder's export, and reads back what was written.</summary>
internal static class Exports
{
    public static TempFolder Market(string date, string zone, int minutes = 60)
    {
        var folder = new TempFolder();
        File.WriteAllText(
            folder["market.json"],
            $$"""
{ "deliveryDate": "{{date}}", "timeZone": "{{zone}}", "periodMinutes": {{minutes}},
  "vpps": [{ "id": "fleet", "bus": 1 }] }
"""
        );
        return folder;
    }

    public static TempFolder FromTheField(string kind)
    {
        var files = Directory.GetFiles(RepositoryFiles.Shared($"field/{kind}"));
        var folder = new TempFolder();
        Array.ForEach(files, path => File.WriteAllBytes(folder[Path.GetFileName(path)], File.ReadAllBytes(path)));
        return folder;
    }

    /// <param name="times">Separated by bars.</param>
    /// <param name="columns">Each NAME=COLUMN.</param>
    public static SeriesImport Series(this TempFolder folder, string times, params string[] columns) =>
        new(
            folder.Source(),
            times.Split('|'),
            columns.Select(text => text.Split('=')).ToLookup(pair => pair[0], pair => pair[1])
        );

    public static ImportSource Source(this TempFolder folder) =>
        new(Directory.GetFiles(folder.Folder, "export.*").Single(), folder.Folder);

    /// <summary>The last column of forecast.csv, to six decimals.</summary>
    public static double[] Forecast(this TempFolder folder) =>
        [
            .. File.ReadLines(folder["forecast.csv"])
                .Skip(1)
                .Select(line => Math.Round(double.Parse(line.Split(',')[^1], null), 6)),
        ];
}
