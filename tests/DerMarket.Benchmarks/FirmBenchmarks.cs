using System.Diagnostics;
using System.Numerics;
using DerMarket.Cases;
using DerMarket.Cases.Examples;
using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Benchmarks;

/// <summary>Firm awards with 1,000 samples and the rehearsal, and how their time and memory grow.</summary>
internal static class FirmBenchmarks
{
    private static readonly SyntheticCaseOptions Usual = new();

    public static async Task ProvinceAsync(BenchmarkRunner bench)
    {
        var day = FirmCases.Learning("province");
        var run = await bench.ClearAsync("province", bench.Write(day), "firm");

        bench.Check("GB", run.PeakGb, 1.5);
        bench.Check(
            "total on unseen days, over the bar",
            day.ReplayUnseen(run.Result, "province").Total / FirmCases.Bar("province"),
            1
        );

        var actuals = DaySampler.ForRehearsal(day.Day);
        var clock = Stopwatch.StartNew();
        day.Replay(run.Result, actuals).Summarize();
        bench.Check("yardsticks to replay 1,000 days", clock.Elapsed / bench.Yardstick, 10);

        var set = StoreSet.Of(run.Result.Vpps[0].Set!, 1);
        var scalar = Series.Of(5, _ => Time(() => OperateOneByOne(set))).Min();
        var vector = Series.Of(5, _ => Time(() => OperateInLanes(set))).Min();
        Console.WriteLine(
            $"One VPP's stores on 10,000 days: scalar {scalar.TotalSeconds:F3} s, {Vector<double>.Count} "
                + $"lanes {vector.TotalSeconds:F3} s"
        );
        bench.Check("vector over scalar", vector / scalar, 1);
    }

    public static async Task GrowthAsync(BenchmarkRunner bench)
    {
        var usual = await ClearAsync("as generated", SyntheticCaseFactory.Draw(Usual));
        var quarterHours = await ClearAsync("96 periods", SyntheticCaseFactory.Draw(Usual with { PeriodMinutes = 15 }));
        bench.Check("growth of time", quarterHours.Time / usual.Time, 5);
        (string Label, int Factor, Case Day)[] larger =
        [
            ("54,000 DERs", 10, SyntheticCaseFactory.Draw(Usual with { Ders = 54_000 })),
            (
                "10,000 samples",
                10,
                SyntheticCaseFactory.Draw(Usual).WithSolver(solver => solver with { SampleDays = 10_000 })
            ),
            ("45 VPPs", 5, SyntheticCaseFactory.Draw(Usual with { Vpps = 45 })),
        ];
        foreach (var (label, factor, day) in larger)
        {
            var run = await ClearAsync(label, day);
            bench.Check("growth of time", run.Time / usual.Time, 1.2 * factor);
            bench.Check("growth of memory", run.PeakGb / usual.PeakGb, 1.2 * factor);
        }

        Task<ClearingMeasurement> ClearAsync(string label, Case day) =>
            bench.ClearAsync(label, bench.Write(day), "firm");
    }

    private static TimeSpan Time(Action work)
    {
        var clock = Stopwatch.StartNew();
        work();
        return clock.Elapsed;
    }

    private static void OperateOneByOne(StoreSet set)
    {
        var random = new Random(1);
        for (var day = 0; day < 10_000; day++)
        {
            var fills = set.InitialFills();
            for (var t = 0; t < set.Placement.TranslationMw.Length; t++)
            {
                var (leastMw, mostMw) = set.Range(t, fills);
                set.Advance(t, fills, double.Lerp(leastMw, mostMw, random.NextDouble()));
            }
        }
    }

    private static void OperateInLanes(StoreSet set)
    {
        var random = new Random(1);
        for (var day = 0; day < 10_000; day += Vector<double>.Count)
        {
            var lanes = new VectorStoreSet(set);
            for (var t = 0; t < set.Placement.TranslationMw.Length; t++)
            {
                var (leastMw, mostMw) = lanes.Range(t);
                lanes.Advance(
                    t,
                    Vector.Lerp(
                        leastMw,
                        mostMw,
                        new Vector<double>(Series.Of(Vector<double>.Count, _ => random.NextDouble()))
                    )
                );
            }
        }
    }
}
