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
}
