using DerMarket.Core.Sets;
using DerMarket.Grid.Markets;
using DerMarket.Studies;

namespace DerMarket.Benchmarks;

/// <summary>What the negotiated sets cost, by how they are drawn and certified.</summary>
internal static class SetBenchmarks
{
    public static async Task FullCertificateAsync(BenchmarkRunner bench)
    {
        var day = RepositoryFiles.ReadExample("six-bus").By(Method.Preference, CertificateKind.Full);
        var run = await bench.ClearAsync("six-bus with the full certificate", bench.Write(day), "preference");
        bench.Check(
            "gap in per cent",
            100 * new ReferenceOptimum(day.ClearCentrally()).CostGap(run.Result)!.Value,
            6.3
        );
    }

    public static async Task AutoAsync(BenchmarkRunner bench)
    {
        foreach (var name in (string[])["toy", "six-bus-small", "six-bus", "rts-gmlc", "province"])
        {
            if (name == "rts-gmlc" && !BenchmarkRunner.HasPublicData($"cases/{name}"))
            {
                continue;
            }

            var day = RepositoryFiles.ReadReference(name);
            var eight = (await bench.ClearAsync($"{name} with 8 hours", bench.Write(day.WithHours(8)), "preference"))
                .Result
                .Cost;
            var auto = (await bench.ClearAsync($"{name} with auto", bench.Write(day.WithHours(null)), "preference"))
                .Result
                .Cost;
            Console.WriteLine(
                $"  auto changes the total by {auto.Total - eight.Total:N2}, "
                    + $"which is {100 * (auto.Total - eight.Total) / eight.Reserve:F2}% of the reserve cost"
            );
        }
    }
}
