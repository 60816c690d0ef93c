using DerMarket.Cases.Importing;
using DerMarket.Tests.Commitment;

namespace DerMarket.Benchmarks;

/// <summary>Two days of pglib-uc, against the lower bounds that other solvers have proven.</summary>
internal static class CommitmentBenchmark
{
    public static async Task RunAsync(BenchmarkRunner bench)
    {
        foreach (var (date, bound) in ((string, double)[])[("08-12", 5_060_864.78), ("02-09", 2_167_801.81)])
        {
            var file = $"data/pglib-uc/rts_gmlc-2020-{date}.json";
            if (!BenchmarkRunner.HasPublicData(file))
            {
                return;
            }

            var path = RepositoryFiles.Shared(file);
            var run = await bench.ClearAsync($"2020-{date}", bench.Write(PglibUcImport.Read(path)), "volume");
            PglibInstance.Read(path).AssertHolds(run.Result);
            Console.WriteLine(
                $"  cost {run.Result.Cost.Fuel:N2}, own gap {100 * run.Result.Commitment!.Gap:F3}%; every rule holds"
            );
            bench.Check("per cent above the bound", 100 * ((run.Result.Cost.Fuel / bound) - 1), 1);
            bench.Check("the bound over the cost", bound / run.Result.Cost.Fuel, 1);
            if (date == "08-12")
            {
                bench.Check("yardsticks", run.Time / bench.Yardstick, 100);
            }
        }
    }

    /// <summary>610 units, with time limits that strike before, in and after the dive.</summary>
    public static async Task LimitsAsync(BenchmarkRunner bench)
    {
        const string File = "data/pglib-uc/ca-2014-09-01_reserves_3.json";
        if (!BenchmarkRunner.HasPublicData(File))
        {
            return;
        }

        var day = PglibUcImport.Read(RepositoryFiles.Shared(File));
        foreach (var yardsticks in (int[])[1, 60, 300])
        {
            var limit = yardsticks * bench.Yardstick;
            var limited = day.WithSolver(solver => solver with { CommitmentSeconds = limit.TotalSeconds });
            var run = await bench.ClearAsync(
                $"610 units, limited to {yardsticks} yardsticks",
                bench.Write(limited),
                "volume"
            );
            PglibInstance.Read(RepositoryFiles.Shared(File)).AssertHolds(run.Result);
            Console.WriteLine($"  cost {run.Result.Cost.Fuel:N2}; every rule holds");
            bench.Check("yardsticks beyond the limit", (run.Time - limit) / bench.Yardstick, 60);
            if (yardsticks == 300)
            {
                bench.Check("per cent above its own bound", 100 * run.Result.Commitment!.Gap, 1);
            }
        }
    }
}
