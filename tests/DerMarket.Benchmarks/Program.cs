using System.Runtime.InteropServices;
using DerMarket.Benchmarks;

using var bench = new BenchmarkRunner();
var parts = new Dictionary<string, Func<Task>>
{
    ["province"] = () => ProvinceBenchmarks.TargetsAsync(bench),
    ["real"] = () => RealMarketBenchmarks.RunAsync(bench),
    ["weeks"] = () => RealMarketBenchmarks.WeeksAsync(bench),
    ["firm"] = () => FirmBenchmarks.ProvinceAsync(bench),
    ["growth"] = () => FirmBenchmarks.GrowthAsync(bench),
    ["periods"] = () => SizeBenchmarks.PeriodsAsync(bench),
    ["nation"] = () => SizeBenchmarks.NationAsync(bench),
    ["delivery"] = () => DeliveryBenchmark.RunAsync(bench),
    ["live"] = () => LiveBenchmark.RunAsync(bench, FirmCases.Learning("province"), 0.5, clearsTomorrow: true),
    ["live-nation"] = () => SizeBenchmarks.LiveNationAsync(bench),
    ["chargers"] = () => ChargerBenchmark.RunAsync(bench),
    ["commitment"] = () => CommitmentBenchmark.RunAsync(bench),
    ["limits"] = () => CommitmentBenchmark.LimitsAsync(bench),
    ["pypsa"] = () => PypsaBenchmark.RunAsync(bench),
    ["pages"] = () => PageBenchmark.RunAsync(bench),
    ["agent"] = () => AgentBenchmark.RunAsync(bench),
    ["broker"] = () => BrokerBenchmark.RunAsync(bench),
    ["sizes"] = () => SizeBenchmarks.LargerAsync(bench),
    ["crossover"] = () => SizeBenchmarks.CrossoverAsync(bench),
    ["tight"] = () => ProvinceBenchmarks.TightGapAsync(bench),
    ["auto"] = () => SetBenchmarks.AutoAsync(bench),
    ["full"] = () => SetBenchmarks.FullCertificateAsync(bench),
};
if (args.Except(parts.Keys).Any())
{
    Console.Error.WriteLine($"Name any of these parts, or none for all: {string.Join(' ', parts.Keys)}");
    return 2;
}

Console.WriteLine(
    $"{Environment.ProcessorCount} cores, {RuntimeInformation.RuntimeIdentifier}, "
        + $"{RuntimeInformation.FrameworkDescription}"
);
Console.WriteLine($"Yardstick: {bench.Yardstick.TotalSeconds:F2} s");
foreach (var part in args.Length == 0 ? [.. parts.Keys] : args)
{
    Console.WriteLine($"\n== {part}");
    await parts[part]();
}

return bench.Misses == 0 ? 0 : 1;
