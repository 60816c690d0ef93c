using DerMarket.Cases;
using DerMarket.Cases.Writing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Studies;

namespace DerMarket.Tests.Trading;

/// <summary>Small markets for the tests of bids, outages and limits.</summary>
internal static class TradingCases
{
    public static readonly Case ThreeVpps = TestMarkets
        .ThreeVppsInFewRounds()
        .WithSolver(solver => solver with { SampleDays = 60, RehearsalDays = 30 });

    public static TheoryData<string> Methods { get; } = ["centralized", "volume", "preference", "refined", "firm"];

    public static async Task<ClearingResult> ClearByAsync(this Case day, string method)
    {
        var chosen = day.By(Enum.Parse<Method>(method, ignoreCase: true));
        if (method == "centralized")
        {
            return CentralizedBenchmark.ClearAndRehearse(chosen.Day, chosen.BuildFleets(), Token);
        }

        var cleared = await chosen.ClearAsync();
        FirmCases.AssertDelivered(chosen, cleared);
        return cleared.Result;
    }

    /// <summary>Writes the case and one more file, and reads it back.</summary>
    public static Case WithFile(this Case day, string name, params IEnumerable<string> lines)
    {
        using var folder = day.Written();
        File.WriteAllLines(folder[name], lines);
        return Case.Read(folder.Folder);
    }

    public static TempFolder Written(this Case day)
    {
        var folder = new TempFolder();
        using var output = new OutputFolder(folder.Folder);
        output.WriteCase(day);
        output.Commit();
        return folder;
    }

    public static Case WithVpp(this Case day, string vppId, Func<Vpp, Vpp> change) =>
        day.With(market =>
            market with
            {
                Vpps = Array.ConvertAll(market.Vpps, vpp => vpp.Id == vppId ? change(vpp) : vpp),
            }
        );

    public static VppResult Of(this ClearingResult result, string vppId) => result.Vpps.Single(vpp => vpp.Id == vppId);
}
