using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Daemon;

[FullSuiteOnly]
public sealed class SoakTests
{
    private const int Clearings = 200;

    [Fact(Explicit = true)]
    public async Task Two_hundred_clearings_with_random_faults_lose_and_double_nothing()
    {
        await using var servers = TestServers.Unshared(new TestBrokerServer());
        servers.SkipUnlessPrivate();
        using var cluster = await TestCluster.StartAsync(
            servers,
            TestMarkets
                .ThreeVpps()
                .WithDeadlines(new MarketDeadlines { ResendSeconds = 0.5 })
                .WithSolver(solver => solver with { Tolerance = 0.1 })
        );
        var random = new Random(1);
        var faults = new List<string>();
        var costs = new List<double>();
        string[] points =
        [
            .. from moment in (string[])["in", "commit"]
            from state in Enum.GetNames<ClearingState>()[1..^1].Except([nameof(ClearingState.Committing)])
            select $"{moment} {state}",
        ];
        for (var i = 0; i < Clearings; i++)
        {
            var date = cluster.NextDate();
            var vppId = servers.Broker.VppIds[random.Next(3)];
            (string Name, Action Strike, Func<Task> Mend) fault = random.Next(100) switch
            {
                < 15 => ("operator killed", cluster.Operator.Kill, () => Task.FromResult(cluster.StartOperator())),
                < 28 => ("agent killed", cluster.Agents[vppId].Kill, () => Task.Run(() => cluster.StartAgent(vppId))),
                < 32 => ("broker killed", servers.Broker.Server.Kill, servers.Broker.Server.StartAsync),
                < 38 => ("database killed", servers.Database.Kill, servers.Database.StartAsync),
                < 53 => ("forecast sent twice", Nothing, () => cluster.PublishAsync(date)),
                _ => ("none", Nothing, () => Task.CompletedTask),
            };

            await cluster.InjectFaultAtAsync(
                points[random.Next(points.Length)],
                () => cluster.PublishAsync(date),
                fault.Strike
            );
            await fault.Mend();

            costs.Add((await cluster.ExactlyOneVerifiedResultAsync(date)).Cost.Total);
            faults.Add(fault.Name);
        }

        Assert.Equal(
            Clearings,
            await TestDatabase.ScalarAsync<long>(cluster.Database, "SELECT count(*) FROM results_written")
        );
        TestContext.Current.SendDiagnosticMessage(
            $"{string.Join(", ", faults.CountBy(name => name))}; total cost from {costs.Min():F2} to {costs.Max():F2}"
        );

        static void Nothing() { }
    }
}
