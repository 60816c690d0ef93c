using DerMarket.Cases.Writing;
using DerMarket.Contracts;
using DerMarket.Grid.Results;
using DerMarket.Infrastructure;
using DerMarket.Reports;
using DerMarket.Reports.Tables;

namespace DerMarket.Hosting;

/// <summary>Writes the files of a cleared day.</summary>
internal static class ResultWriter
{
    /// <summary>result.json comes last, so that whoever sees it also sees the rest.</summary>
    public static async Task WriteResultAsync(this OutputFolder output, string resultJson, RoundReport[] rounds)
    {
        var result = ClearingResult.FromJson(resultJson);
        foreach (var (name, write) in ResultTables.ByFileName(result, rounds))
        {
            output.Write(name, write);
        }

        var report = await ViewRenderer.ReportAsync(result, rounds);
        output.Write("report.html", text => text.Write(report));
        output.Write("result.json", text => text.Write(resultJson));
    }

    public static string SetpointsPath(string vppId) =>
        Path.Combine("vpps", OutputFolder.SafeName(vppId), "setpoints.csv");

    /// <summary>An earlier run's setpoints must not pass for those of the result that replaces it.</summary>
    public static void RemoveOtherSetpoints(string folder, IEnumerable<string> vppIds)
    {
        var vpps = Path.Combine(folder, "vpps");
        var files = (Directory.Exists(vpps) ? Directory.GetDirectories(vpps) : []).Select(vpp =>
            Path.Combine(vpp, "setpoints.csv")
        );
        files.Except(vppIds.Select(id => Path.Combine(folder, SetpointsPath(id)))).ToList().ForEach(File.Delete);
    }

    public static void WriteSetpoints(
        TextWriter text,
        IEnumerable<(string Scenario, DerSchedule[] Ders)> scenarios,
        string firstColumn = "scenario"
    )
    {
        using var csv = new CsvRowWriter(text, firstColumn, "der", "period", "power_mw");
        foreach (var (scenario, ders) in scenarios)
        {
            WriteRows(ders, () => csv.Text(scenario));
        }
    }

    /// <summary>The setpoints of a single profile.</summary>
    public static void WriteSetpoints(TextWriter text, IEnumerable<DerSchedule> ders)
    {
        using var csv = new CsvRowWriter(text, "der", "period", "power_mw");
        WriteRows(ders, () => csv);
    }

    private static void WriteRows(IEnumerable<DerSchedule> ders, Func<CsvRowWriter> startRow)
    {
        foreach (var der in ders)
        {
            for (var i = 0; i < der.PowerMw.Length; i++)
            {
                startRow().Text(der.DerId).Numbers(der.FirstPeriod + i, der.PowerMw[i]).EndRow();
            }
        }
    }
}
