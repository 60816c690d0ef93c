using DerMarket.Grid.Results;
using DerMarket.Tests.Support.Servers;
using static DerMarket.Tests.Delivery.DeliveryCases;

namespace DerMarket.Tests.Delivery;

/// <summary>Every kill is kill -9, while a database trigger holds the save of a seeded period.</summary>
[FullSuiteOnly]
public sealed class DeliveryCrashTests
{
    [Fact]
    public Task A_kill_of_each_party_loses_no_period_and_calls_none_twice() => OperateAsync(days: 1);

    [Fact(Explicit = true)]
    public Task Thirty_days_with_seeded_kills_lose_no_period_and_call_none_twice() => OperateAsync(days: 30);

    /// <summary>Each day has one kill of each party, in a seeded order.</summary>
    private static async Task OperateAsync(int days)
    {
        await using var servers = TestServers.Unshared(new TestBrokerServer());
        servers.SkipUnlessPrivate();
        var random = new Random(1);
        var struckVpps = random.GetItems(servers.Broker.VppIds[..3], days);
        using var cluster = await TestCluster.StartAsync(servers, FirmDay, separateAgents: struckVpps);
        for (var i = 0; i < days; i++)
        {
            var (date, actuals, vppId) = (cluster.NextDate(), Draw(FirmDay, i), struckVpps[i]);
            await cluster.PublishAsync(date);
            var result = ClearingResult.FromJson(await cluster.ResultAsync(date));
            (Action Kill, Func<Task> Start)[] victims =
            [
                (() => cluster.Operator.Kill(), () => Task.FromResult(cluster.StartOperator())),
                (() => cluster.AgentProcess(vppId).Kill(), () => Task.Run(() => cluster.StartAgent(vppId))),
                (servers.Broker.Server.Kill, servers.Broker.Server.StartAsync),
                (servers.Database.Kill, servers.Database.StartAsync),
            ];
            random.Shuffle(victims);
            foreach (var (quarter, (kill, start)) in victims.Index())
            {
                var soFar = actuals.Message(date, [.. Enumerable.Range(1, 6 * (quarter + 1))]);
                var point = $"{random.GetItems(["in", "commit"], 1)[0]} period {(6 * quarter) + random.Next(6)}";
                await cluster.InjectFaultAtAsync(point, () => cluster.SubmitAsync(soFar, TimeSpan.Zero), kill);
                await start();
            }

            await cluster.SettledAsync(date);
            var operation = await cluster.FileAsync(date, "operation.csv");
            Assert.Equal(FirmDay.ReplayedCsv(result, actuals), operation);
            Assert.All(result.Vpps, vpp =>
                AssertFollowed(FirmDay, cluster.Files["data"], date, vpp.Id, CallsMw(operation, vpp.Id))
            );
            Assert.Equal(24, await cluster.CountWritesAsync(date, "period"));
        }

        var sums = Cells(await cluster.GetAsync("/api/settlement.csv"));
        Assert.Equal(
            [$"east {days} 0.00", $"north {days} 0.00", $"south {days} 0.00"],
            sums.Select(row => $"{row[0]} {row[1]} {row[5]}")
        );
    }
}
