using DerMarket.Fleets;
using DerMarket.Grid.Results;

namespace DerMarket.Cases.Writing;

/// <summary>Writes the files of a cleared day.</summary>
public static class ResultWriter
{
    /// <summary>result.json comes last, so that whoever sees it also sees the rest.</summary>
    public static void WriteResult(this OutputFolder output, string resultJson, IEnumerable<RoundReport> rounds)
    {
        output.Write("awards.csv", text => WriteAwards(text, ClearingResult.FromJson(resultJson)));
        output.Write("rounds.csv", text => WriteRounds(text, rounds));
        output.Write("result.json", text => text.Write(resultJson));
    }

    public static string SetpointsPath(string vppId) => Path.Combine("vpps", OutputFolder.SafeName(vppId), "setpoints.csv");

    /// <summary>An earlier run's setpoints must not pass for those of the result that replaces it.</summary>
    public static void RemoveOtherSetpoints(string folder, IEnumerable<string> vppIds)
    {
        var vpps = Path.Combine(folder, "vpps");
        var files = (Directory.Exists(vpps) ? Directory.GetDirectories(vpps) : []).Select(vpp => Path.Combine(vpp, "setpoints.csv"));
        files.Except(vppIds.Select(id => Path.Combine(folder, SetpointsPath(id)))).ToList().ForEach(File.Delete);
    }

    public static void WriteSetpoints(TextWriter text, IEnumerable<(string Scenario, DerSetpoints[] Ders)> scenarios)
    {
        using var csv = new Csv(text, "scenario", "der", "period", "power_mw");
        foreach (var (scenario, ders) in scenarios)
        {
            WriteRows(ders, () => csv.Text(scenario));
        }
    }

    /// <summary>The setpoints of a single profile.</summary>
    public static void WriteSetpoints(TextWriter text, IEnumerable<DerSetpoints> ders)
    {
        using var csv = new Csv(text, "der", "period", "power_mw");
        WriteRows(ders, () => csv);
    }

    private static void WriteRows(IEnumerable<DerSetpoints> ders, Func<Csv> startRow)
    {
        foreach (var der in ders)
        {
            for (var i = 0; i < der.PowerMw.Length; i++)
            {
                startRow().Text(der.DerId).Numbers(der.FirstPeriod + i, der.PowerMw[i]).EndRow();
            }
        }
    }

    private static void WriteAwards(TextWriter text, ClearingResult result)
    {
        using var csv = new Csv(text, "type", "id", "period", "scheduled_mw", "up_mw", "down_mw");
        var awards = result.Vpps.Select(vpp => (Type: "vpp", vpp.Id, ScheduledMw: vpp.BaselineMw, vpp.UpMw, vpp.DownMw))
            .Concat(result.Generators.Select(unit => ("generator", $"{unit.Row}", unit.ScheduleMw, unit.UpMw, unit.DownMw)));
        foreach (var (type, id, scheduledMw, upMw, downMw) in awards)
        {
            for (var t = 0; t < upMw.Length; t++)
            {
                csv.Text(type).Text(id).Numbers(t + 1, scheduledMw[t], upMw[t], downMw[t]).EndRow();
            }
        }
    }

    private static void WriteRounds(TextWriter text, IEnumerable<RoundReport> rounds)
    {
        using var csv = new Csv(text, "round", "phase", "cost", "primal_residual", "dual_residual", "lower_bound", "gap");
        foreach (var round in rounds)
        {
            csv.Numbers(round.Round).Text(round.Phase).Numbers(round.Cost, round.PrimalResidual, round.DualResidual, round.LowerBound, round.Gap).EndRow();
        }
    }
}
