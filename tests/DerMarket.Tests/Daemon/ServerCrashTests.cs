using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Daemon;

[FullSuiteOnly]
public sealed class ServerCrashTests
{
    [Fact]
    public async Task The_broker_is_killed_and_then_the_database()
    {
        await using var servers = TestServers.Unshared(new TestBrokerServer());
        servers.SkipUnlessPrivate();
        using var cluster = await TestCluster.StartAsync(servers);
        (Action Kill, Func<Task> Start)[] victims =
        [
            (servers.Broker.Server.Kill, servers.Broker.Server.StartAsync),
            (servers.Database.Kill, servers.Database.StartAsync),
        ];
        foreach (var (kill, start) in victims)
        {
            var date = cluster.NextDate();

            await cluster.InjectFaultAtAsync("commit Negotiating", () => cluster.PublishAsync(date), kill);
            await UntilAsync(
                async () => await cluster.GetAsync("/health/ready") is null,
                "the operator says that it is not ready"
            );
            await start();

            await cluster.ExactlyOneVerifiedResultAsync(date);
            await cluster.ReadyAsync();
        }
    }
}
