using DerMarket.Cases;
using DerMarket.Cases.Examples;
using DerMarket.Cases.Matpower;
using DerMarket.Grid.Markets;

namespace DerMarket.Benchmarks;

/// <summary>Generated provinces, larger or smaller in one dimension at a time.</summary>
internal static class SizeBenchmarks
{
    private const string PegaseFile = "data/networks/pglib_opf_case1354_pegase.m";

    private static readonly SyntheticCaseOptions Usual = new();

    public static async Task LargerAsync(BenchmarkRunner bench)
    {
        (string Label, Case Day)[] cases =
        [
            ("as generated", SyntheticCaseFactory.Draw(Usual)),
            ("54,000 DERs", SyntheticCaseFactory.Draw(Usual with { Ders = 54_000 })),
            ("50 scenarios", SyntheticCaseFactory.Draw(Usual with { Scenarios = 50 })),
            ("50 VPPs", SyntheticCaseFactory.Draw(Usual with { Vpps = 50 })),
        ];
        foreach (var (label, day) in cases)
        {
            await bench.ClearAsync(label, bench.Write(day), "preference");
        }

        if (BenchmarkRunner.HasPublicData(PegaseFile))
        {
            await bench.ClearAsync("1,354 buses", bench.Write(Pegase(Usual)), "preference");
        }
    }

    public static async Task PeriodsAsync(BenchmarkRunner bench)
    {
        var hours = bench.Write(SyntheticCaseFactory.Draw(Usual));
        var quarterHours = bench.Write(SyntheticCaseFactory.Draw(Usual with { PeriodMinutes = 15 }));
        foreach (var method in (string[])["preference", "refined"])
        {
            var coarse = await bench.ClearAsync("24 periods", hours, method);
            var fine = await bench.ClearAsync("96 periods", quarterHours, method);
            bench.Check("growth of time", fine.Time / coarse.Time, 8);
            Console.WriteLine($"  reserve cost: {coarse.Result.Cost.Reserve:N0} and {fine.Result.Cost.Reserve:N0}");
        }
    }

    public static async Task NationAsync(BenchmarkRunner bench)
    {
        if (BenchmarkRunner.HasPublicData(PegaseFile))
        {
            var day = Nation();
            var run = await bench.ClearAsync(
                "54,000 DERs in 50 VPPs on 1,354 buses at 96 periods",
                bench.Write(day),
                "firm"
            );
            bench.Check("yardsticks", run.Time / bench.Yardstick, 250);
            bench.Check("GB", run.PeakGb, 3);
            bench.CheckCost(run.Result.Cost.Total, 23_135_605);
        }
    }

    public static Task LiveNationAsync(BenchmarkRunner bench) =>
        BenchmarkRunner.HasPublicData(PegaseFile)
            ? LiveBenchmark.RunAsync(bench, Nation().Quick(), mostYardsticks: 2, clearsTomorrow: false)
            : Task.CompletedTask;

    /// <summary>Grows the market until every DER in one linear program is slower than both negotiations.</summary>
    public static async Task CrossoverAsync(BenchmarkRunner bench)
    {
        for (var ders = 54; ; ders *= 2)
        {
            var folder = bench.Write(SyntheticCaseFactory.Draw(Usual with { Ders = ders }));
            var times = new List<TimeSpan>();
            foreach (var method in (string[])["centralized", "preference", "refined"])
            {
                times.Add((await bench.ClearAsync($"{ders} DERs", folder, method)).Time);
            }

            if (times[0] == times.Max())
            {
                return;
            }
        }
    }

    private static Case Nation() => Pegase(Usual with { Ders = 54_000, Vpps = 50, PeriodMinutes = 15 });

    /// <summary>
    /// The province's VPPs, weather and wind farms at the largest loads of the PEGASE network, whose own load is the
    /// day's peak.
    /// </summary>
    public static Case Pegase(SyntheticCaseOptions options)
    {
        var network = NetworkReader.Read(RepositoryFiles.Shared(PegaseFile), []);
        var buses = network.Buses.OrderByDescending(bus => bus.LoadMw).Select(bus => bus.Number).ToArray();
        var market = new Market
        {
            PeriodMinutes = options.PeriodMinutes,
            Vpps = Array.ConvertAll(buses[..options.Vpps], bus => new Vpp($"vpp-{bus}", bus)),
        };
        var forecast = SyntheticCaseFactory.DrawForecast(
            new Random(1),
            options,
            network.Buses.Sum(bus => bus.LoadMw),
            buses[options.Vpps..][..8],
            windMw: 5_000
        );
        return new Case(
            new MarketDay(new DateOnly(2027, 1, 15), market, network, forecast),
            SyntheticCaseFactory.DrawDers(new Random(1), market, options.Ders),
            []
        );
    }
}
