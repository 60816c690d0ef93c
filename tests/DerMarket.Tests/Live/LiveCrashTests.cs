using DerMarket.Tests.Support.Servers;
using static DerMarket.Tests.Live.LiveCases;

namespace DerMarket.Tests.Live;

[FullSuiteOnly]
public sealed class LiveCrashTests
{
    [Fact]
    public async Task A_kill_of_each_party_changes_no_call_and_fines_nobody_for_the_operator()
    {
        await using var servers = TestServers.Unshared(new TestBrokerServer());
        servers.SkipUnlessPrivate();
        var (random, day) = (new Random(1), SixBus(dispatchMinutes: 30));
        using var cluster = await TestCluster.StartAsync(servers, day, clock: day.Day.LocalDay.Start.AddHours(-1));
        await CallTap.StartAsync(servers.Broker);
        Fault[] faults = [Fault.OperatorKilled, Fault.AgentKilled, Fault.BrokerKilled, Fault.DatabaseKilled];
        random.Shuffle(faults);
        var live = new StruckDay(cluster, servers, day, random);

        await live.OperateAsync(
            faults.Index().ToDictionary(one => (11 * one.Index) + 1 + random.Next(8), one => one.Item)
        );

        await live.AssertSoundAsync();
    }
}
