using System.Text.Json.Nodes;
using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Results;
using DerMarket.Hosting.InProcess;
using DerMarket.Hosting.Replay;

namespace DerMarket.Tests.Support;

/// <summary>Firm markets, and how their awards are judged.</summary>
internal static class FirmCases
{
    /// <summary>A reference case that learns from its firm folder, in place of its own scenarios.</summary>
    public static Case Learning(string name)
    {
        using var folder = new TempFolder();
        var files = Directory
            .GetFiles(RepositoryFiles.Reference(name))
            .Where(path => Path.GetFileName(path) != "scenarios.csv")
            .Concat(Directory.GetFiles(FirmFolder(name)));
        foreach (var path in files)
        {
            File.WriteAllBytes(folder[Path.GetFileName(path)], File.ReadAllBytes(path));
        }

        return Case.Read(folder.Folder, solver => solver with { Method = Method.Firm });
    }

    public static Case Quick(this Case day) =>
        day.WithSolver(solver =>
            solver with
            {
                Method = Method.Firm,
                SampleDays = 100,
                RehearsalDays = 50,
                Tolerance = 0.1,
            }
        );

    public static double Expected(string name, string method, string figure) =>
        (double)JsonNode.Parse(File.ReadAllText(Path.Combine(FirmFolder(name), "expected.json")))![method]![figure]!;

    public static double Bar(string name)
    {
        var devices = Expected(name, "devices", "total");
        return devices
            + (0.15 * (Expected(name, "withoutDers", "total") - devices))
            + (0.005 * Expected(name, "devices", "reserve"));
    }

    public static OperatedAwards Replay(this Case day, ClearingResult result, SampleDay[] actuals)
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["result.json"], result.ToJson());
        return new AwardsReplay(day, folder["result.json"], []).Operate(actuals, Token).Operated;
    }

    public static RealizedCost ReplayUnseen(this Case day, ClearingResult result, string name) =>
        day.Replay(result, day.Unseen(name)).Summarize();

    public static SampleDay[] Unseen(this Case day, string name) =>
        day.ReadActuals(Path.Combine(FirmFolder(name), "unseen.csv"), []);

    /// <summary>Each typical day's call lies within the award, and the agent's setpoints deliver it.</summary>
    public static void AssertDelivered(Case day, ClearedDay cleared)
    {
        foreach (var vpp in cleared.Result.Vpps)
        {
            foreach (var (callMw, setpoints) in vpp.ScenarioMw.Zip(cleared.Setpoints[vpp.Id]))
            {
                Assert.All(callMw.Minus(vpp.BaselineMw).Index(), t =>
                    Assert.InRange(t.Item, -vpp.UpMw[t.Index] - 1e-7, vpp.DownMw[t.Index] + 1e-7)
                );
                DeliverabilityChecker.For(day, vpp.Id).AssertSetpointsDeliver(setpoints.Ders, callMw);
            }
        }
    }

    private static string FirmFolder(string name) => Path.Combine(RepositoryFiles.Reference(name), "firm");
}
