using DerMarket.Grid.Markets;

namespace DerMarket.Benchmarks;

/// <summary>The reference province: 9 VPPs with 5,400 DERs.</summary>
internal static class ProvinceBenchmarks
{
    /// <summary>Each phase ends with the last progress line that starts so.</summary>
    private static readonly (string Phase, string Line)[] Phases =
    [
        ("start and reading", "Asking"),
        ("first sets and cold dispatch", "First sets"),
        ("ADMM and the first bounds", "Negotiating"),
        ("refinement", "Refining"),
        ("final dispatch", "Turning"),
    ];

    public static async Task TargetsAsync(BenchmarkRunner bench)
    {
        var preference = await ClearAsync(bench, "preference");
        bench.Check("yardsticks", preference.Time / bench.Yardstick, 40);
        bench.Check(
            "points above the best that shares allow",
            RepositoryFiles.PointsAbove("province", "shares", preference.Result.Cost.Total),
            0.3
        );
        bench.Check("GB", preference.PeakGb, 2);

        var refined = await ClearAsync(bench, "refined");
        bench.Check("yardsticks", refined.Time / bench.Yardstick, 120);
        bench.Check("certified gap in per cent", 100 * refined.Result.Cost.Gap!.Value, 1);
        bench.Check(
            "points of the lower bound above the centralized total",
            RepositoryFiles.PointsAbove("province", "centralized", refined.Result.Cost.LowerBound!.Value),
            0
        );
        bench.Check("GB", refined.PeakGb, 2);
        Console.WriteLine(
            "  points above the centralized total: "
                + $"{RepositoryFiles.PointsAbove("province", "centralized", refined.Result.Cost.Total):F2}"
        );
    }

    /// <summary>Refinement towards a gap of 0.1%, for at most ten minutes.</summary>
    public static async Task TightGapAsync(BenchmarkRunner bench)
    {
        var day = RepositoryFiles
            .ReadReference("province")
            .WithSolver(solver => solver with { Gap = 0.001, MaxRefinementRounds = 1000 })
            .WithDeadlines(new MarketDeadlines { NegotiationSeconds = 600 });
        var run = await bench.ClearAsync("province to 0.1%", bench.Write(day), "refined");
        Array.ForEach(Array.FindAll(run.Timeline, line => line.Text.Contains("gap")), line =>
            Console.Write($"  {line.At.TotalSeconds, 6:F1} s  {line.Text}")
        );
    }

    private static async Task<ClearingMeasurement> ClearAsync(BenchmarkRunner bench, string method)
    {
        var run = await bench.ClearAsync("province", RepositoryFiles.Reference("province"), method);
        var start = TimeSpan.Zero;
        foreach (var (phase, line) in Phases)
        {
            if (
                Array.FindLast(run.Timeline, one => one.Text.StartsWith(line, StringComparison.Ordinal)) is
                { Text: not null } end
            )
            {
                Console.WriteLine($"  {(end.At - start).TotalSeconds, 6:F1} s  {phase}");
                start = end.At;
            }
        }

        Console.WriteLine($"  {(run.Time - start).TotalSeconds, 6:F1} s  setpoints and files");
        return run;
    }
}
