using DerMarket.Tests.Support.Servers;
using static DerMarket.Tests.Delivery.DeliveryCases;
using static DerMarket.Tests.Live.LiveCases;

namespace DerMarket.Tests.Live;

/// <summary>Each day has one seeded fault at one seeded dispatch.</summary>
[FullSuiteOnly]
public sealed class LiveSoakTests
{
    private const int Days = 200;

    [Fact(Explicit = true)]
    public async Task Two_hundred_faulted_live_days_lose_and_double_nothing()
    {
        await using var servers = TestServers.Unshared(new TestBrokerServer());
        servers.SkipUnlessPrivate();
        var (random, day) = (new Random(1), SixBus(dispatchMinutes: 30));
        using var cluster = await TestCluster.StartAsync(servers, day, clock: day.Day.LocalDay.Start.AddHours(-1));
        await CallTap.StartAsync(servers.Broker);
        for (var i = 0; i < Days; i++)
        {
            var fault = random.Next(100) switch
            {
                < 35 => Fault.OperatorKilled,
                < 65 => Fault.AgentKilled,
                < 75 => Fault.BrokerKilled,
                < 88 => Fault.DatabaseKilled,
                _ => Fault.SentTwice,
            };
            var (date, step) = (day.Day.DeliveryDate.AddDays(i), random.Next(1, 44));
            var live = new StruckDay(cluster, servers, day.On(date, periods: 24), random);
            TestContext.Current.SendDiagnosticMessage($"{date:O}: {fault} at step {step}");

            await live.OperateAsync(new() { [step] = fault });

            await live.AssertSoundAsync();
        }

        var sums = Cells(await cluster.GetAsync("/api/settlement.csv"));
        Assert.Equal(
            [$"east {Days}", $"north {Days}", $"south {Days}"],
            sums.Select(row => string.Join(' ', row[..2]))
        );
    }
}
