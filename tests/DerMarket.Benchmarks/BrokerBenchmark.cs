using System.Text.RegularExpressions;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Benchmarks;

/// <summary>
/// The province's rounds with the operator and nine agents as processes on RabbitMQ and PostgreSQL, against those of
/// `clear`.
/// </summary>
internal static partial class BrokerBenchmark
{
    public static async Task RunAsync(BenchmarkRunner bench)
    {
        var day = RepositoryFiles.ReadReference("province");
        var local = RoundEnds(
            (
                await bench.ClearAsync("province in one process", RepositoryFiles.Reference("province"), "refined")
            ).Timeline
        );

        await using var servers = TestServers.Unshared(
            new TestBrokerServer { VppIds = Array.ConvertAll(day.Day.Market.Vpps, vpp => vpp.Id) }
        );
        using var cluster = await TestCluster.StartAsync(servers, day, separateAgents: servers.Broker.VppIds);
        var date = cluster.NextDate();
        await cluster.PublishAsync(date);
        while (
            !cluster.Operator.HasExited
            && !cluster.Operator.Errors.Contains("Published")
            && !cluster.Operator.Errors.Contains("Failed")
        )
        {
            await Task.Delay(TimeSpan.FromSeconds(1));
        }

        var remote = RoundEnds(cluster.Operator.Timeline);
        if (remote.Length != local.Length)
        {
            throw new InvalidOperationException($"The two clearings took other courses:\n{cluster.Logs}");
        }

        for (var round = 1; round < local.Length; round++)
        {
            Console.WriteLine(
                $"  round {round, 2}: {local[round] - local[round - 1], 6:F2} s in one process, "
                    + $"{remote[round] - remote[round - 1], 6:F2} s distributed"
            );
        }

        bench.Check(
            "mean round, distributed over in one process",
            (remote[^1] - remote[0]) / (local[^1] - local[0]),
            1.2
        );
    }

    private static double[] RoundEnds(IEnumerable<(TimeSpan At, string Text)> timeline) =>
        [.. timeline.Where(line => Round().IsMatch(line.Text)).Select(line => line.At.TotalSeconds)];

    [GeneratedRegex(@"round +\d+,? +cost")]
    private static partial Regex Round();
}
