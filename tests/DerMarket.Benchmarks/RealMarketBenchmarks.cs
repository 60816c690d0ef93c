using DerMarket.Grid.Commitment;
using DerMarket.Grid.Markets;
using DerMarket.Studies.Backtesting;

namespace DerMarket.Benchmarks;

/// <summary>Firm markets with losses, short periods and commitment.</summary>
internal static class RealMarketBenchmarks
{
    private static readonly DateOnly[] Mondays =
    [
        new(2020, 2, 10),
        new(2020, 5, 11),
        new(2020, 8, 10),
        new(2020, 11, 9),
    ];

    public static async Task RunAsync(BenchmarkRunner bench)
    {
        var province = FirmCases.Learning("province");
        var lossless = await bench.ClearAsync("province", bench.Write(province), "firm");
        bench.Check("yardsticks", lossless.Time / bench.Yardstick, 10);
        bench.CheckCost(lossless.Result.Cost.Total, 7_494_981);

        var lossy = await bench.ClearAsync(
            "province with lossy batteries",
            bench.Write(province.WithLossyBatteries()),
            "firm"
        );
        bench.Check("times the lossless one", lossy.Time / lossless.Time, 2);
        bench.CheckCost(lossy.Result.Cost.Total, 7_500_701);

        var homes = await bench.ClearAsync(
            "150 lossy batteries at 96 periods",
            bench.Write(RealMarkets.HomeBatteries()),
            "firm"
        );
        bench.Check("yardsticks", homes.Time / bench.Yardstick, 3);
        bench.CheckCost(homes.Result.Cost.Total, 67_058);

        var island = await bench.ClearAsync("island", await bench.WriteByAsync("example", "island"), "firm");
        bench.Check("yardsticks", island.Time / bench.Yardstick, 15);
        bench.CheckCost(island.Result.Cost.Total, 369_044);
    }

    /// <summary>Four weeks of RTS-GMLC, each day as a backtest poses it, and in a process of its own.</summary>
    public static async Task WeeksAsync(BenchmarkRunner bench)
    {
        if (!BenchmarkRunner.HasPublicData("data/rts-gmlc"))
        {
            return;
        }

        var folder = await bench.WriteByAsync(
            "import",
            "rts-gmlc",
            RepositoryFiles.Shared("data/rts-gmlc"),
            "--fleets",
            RepositoryFiles.Reference("rts-gmlc"),
            "--into"
        );
        List<ClearingMeasurement> runs = [];
        foreach (var monday in Mondays)
        {
            var week = new BacktestCase(folder, monday, monday.AddDays(6));
            var network = week.Network;
            foreach (var past in week.Days)
            {
                var day = week.Pose(past, Method.Firm, network);
                runs.Add(await bench.ClearAsync($"{past.Date:O}", bench.Write(day), "firm"));
                network = DayCommitment.CarryOver(network, runs[^1].Result.Generators, day.Day.Market.PeriodMinutes);
            }
        }

        bench.Check("yardsticks on average", runs.Average(run => run.Time / bench.Yardstick), 20);
        bench.Check("yardsticks at most", runs.Max(run => run.Time / bench.Yardstick), 100);
        bench.CheckCost(runs.Sum(run => run.Result.Cost.Total), 61_463_010);
    }
}
