using DerMarket.Hosting.Simulation;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Live;
using DerMarket.Hosting;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;
using static DerMarket.Tests.Delivery.DeliveryCases;
using static DerMarket.Tests.Live.LiveCases;

namespace DerMarket.Tests.Live;

/// <summary>
/// Every kill is kill -9, while a database trigger holds the save of a seeded dispatch. The clock moves on while the
/// victim is down.
/// </summary>
[FullSuiteOnly]
public sealed class LiveCrashTests
{
    private const string Tap = "tap";

    [Fact]
    public Task A_kill_of_each_party_changes_no_call_and_fines_nobody_for_the_operator() => OperateAsync(days: 1);

    [Fact(Explicit = true)]
    public Task Ten_days_with_seeded_kills_change_no_call_and_fine_nobody_for_the_operator() => OperateAsync(days: 10);

    private static async Task OperateAsync(int days)
    {
        await using var servers = TestServers.Unshared(new TestBrokerServer());
        servers.SkipUnlessPrivate();
        var (random, day) = (new Random(1), SixBus(dispatchMinutes: 30));
        using var cluster = await TestCluster.StartAsync(servers, day, clock: day.Day.LocalDay.Start.AddHours(-1));
        await TapAsync(servers.Broker);
        for (var i = 0; i < days; i++)
        {
            var live = new StruckDay(cluster, servers, day.On(day.Day.DeliveryDate.AddDays(i), periods: 24), random);
            await live.OperateAsync();
            await live.AssertSoundAsync(await TappedCallsAsync(servers.Broker));
        }
    }

    /// <summary>A durable queue gets a copy of all that the agents are sent.</summary>
    private static async Task TapAsync(TestBroker broker)
    {
        await using var connection = await broker.ConnectAsync(TestBroker.Admin);
        await using var channel = await connection.CreateChannelAsync(cancellationToken: Token);
        await channel.QueueDeclareAsync(
            Tap,
            durable: true,
            exclusive: false,
            autoDelete: false,
            cancellationToken: Token
        );
        foreach (var vppId in broker.VppIds[..3])
        {
            await channel.QueueBindAsync(
                Tap,
                BrokerTopology.Exchange(Route.ToAgent(vppId)),
                "",
                cancellationToken: Token
            );
        }
    }

    private static async Task<List<(string VppId, CallIssued Call)>> TappedCallsAsync(TestBroker broker)
    {
        await using var connection = await broker.ConnectAsync(TestBroker.Admin);
        await using var channel = await connection.CreateChannelAsync(cancellationToken: Token);
        List<(string, CallIssued)> calls = [];
        while (await channel.BasicGetAsync(Tap, autoAck: true, Token) is { } copy)
        {
            if (Wire.Decode(copy.BasicProperties.Type, copy.Body.Span) is CallIssued call)
            {
                calls.Add((BrokerTopology.RouteOf(copy.Exchange)!.VppId, call));
            }
        }

        return calls;
    }

    /// <summary>A day with one kill of each party, in a seeded order.</summary>
    private sealed class StruckDay(TestCluster cluster, TestServers servers, Case day, Random random)
    {
        private readonly DispatchTimes _times = DispatchTimes.Of(day.Day);
        private readonly string _struckVpp = random.GetItems(servers.Broker.VppIds[..3], 1)[0];
        private int _struckPeriod;

        private DateOnly Date => day.Day.DeliveryDate;

        private DaemonDataFolder Data => new(cluster.Files["data"]);

        private FileClock Clock => cluster.Clock!;

        public async Task OperateAsync()
        {
            await cluster.PublishAsync(Date);
            await cluster.ResultAsync(Date);
            (Action Kill, Func<Task> Start)[] victims =
            [
                (() => cluster.Operator.Kill(), () => Task.FromResult(cluster.StartOperator())),
                (KillAgent, () => Task.Run(() => cluster.StartAgent(_struckVpp))),
                (servers.Broker.Server.Kill, servers.Broker.Server.StartAsync),
                (servers.Database.Kill, servers.Database.StartAsync),
            ];
            random.Shuffle(victims);
            var kills = victims
                .Index()
                .ToDictionary(victim => (11 * victim.Index) + 1 + random.Next(8), victim => victim.Item);
            var (measured, dispatches) = (day.Measured(random.Next()), 0);
            for (var step = 0; step < _times.Steps; step++)
            {
                if (kills.TryGetValue(step, out var victim))
                {
                    var point = $"{random.GetItems(["in", "commit"], 1)[0]} dispatch {dispatches + 1}";
                    await cluster.InjectFaultAtAsync(
                        point,
                        () => Task.FromResult(Clock.Set(_times.StartOfStep(step))),
                        victim.Kill
                    );
                    step += random.Next(2);
                    await PassWhileDownAsync(_times.StartOfStep(step).AddMinutes(10));
                    await victim.Start();
                }
                else
                {
                    Clock.Set(_times.StartOfStep(step));
                }

                dispatches = await AnsweredAsync(since: _times.StartOfStep(step));
                Assert.Equal(
                    Outcome.Accepted,
                    (await cluster.SubmitAsync(measured.At(day, step), TimeSpan.FromMinutes(1)))?.Outcome
                );
            }

            Clock.Set(_times.End);
            await cluster.SettledAsync(Date);
        }

        public async Task AssertSoundAsync(List<(string VppId, CallIssued Call)> sent)
        {
            var dispatched = Dispatches(await cluster.FileAsync(Date, "dispatches.csv"))
                .Where(row => row.Type == "vpp")
                .ToDictionary(row => (row.Id, row.At), row => row.Mw);
            Assert.InRange(sent.Distinct().Count(), 3 * 38, dispatched.Count);
            Assert.All(sent.GroupBy(one => (one.VppId, one.Call.Number)), copies => Assert.Single(copies.Distinct()));
            Assert.All(sent, one => Assert.Equal(dispatched[(one.VppId, one.Call.From)], one.Call.PowerMw));
            Assert.Equal(24, await cluster.CountWritesAsync(Date, "period"));

            // The meters show what the agents really told their DERs.
            var drawnMw = day
                .Ders.Select(fleet => fleet.Key)
                .Where(vppId => vppId != _struckVpp)
                .ToDictionary(vppId => vppId, DrawnMw);
            var readings = drawnMw.SelectMany(vpp => vpp.Value.Select((mw, t) => new MeterReading(vpp.Key, t + 1, mw)));
            await cluster.SubmitAsync(
                new MetersRead("meters", _times.End, Date, [.. readings]),
                TimeSpan.FromMinutes(1)
            );
            Assert.All(drawnMw, vpp => AssertFollowed(day, Data.Folder, Date, vpp.Key, vpp.Value));
            Assert.All(Cells(await cluster.FileAsync(Date, "settlement.csv")).Where(row => row[6] != "0.00"), fined =>
                Assert.True(
                    fined[0] == _struckVpp && int.Parse(fined[1], null) > _struckPeriod,
                    string.Join(',', fined)
                )
            );
        }

        private void KillAgent()
        {
            _struckPeriod = _times.PeriodAt(Clock.GetUtcNow());
            cluster.AgentProcess(_struckVpp).Kill();
        }

        /// <summary>The agents that run fall back by themselves, in each period that gets no call.</summary>
        private async Task PassWhileDownAsync(DateTimeOffset until)
        {
            var running = cluster.Agents.Where(agent => !agent.Value.HasExited).Select(agent => agent.Key).ToArray();
            foreach (var now in (DateTimeOffset[])[Clock.GetUtcNow().AddMinutes(1), until])
            {
                Clock.Set(now);
                await UntilAsync(
                    () => running.All(vppId => File.Exists(Data.ActivationFile(vppId, Date, _times.PeriodAt(now) + 1))),
                    "the agents have setpoints for the period",
                    () => cluster.Logs
                );
            }
        }

        /// <summary>
        /// Waits for a dispatch and its answers. Time passes slowly meanwhile, so that resends come due.
        /// </summary>
        /// <returns>How many dispatches the day has had.</returns>
        private async Task<int> AnsweredAsync(DateTimeOffset since)
        {
            var status = await cluster.DeliveryAsync(Date, delivery =>
            {
                Clock.Set(Clock.GetUtcNow().AddMilliseconds(100));
                return delivery is { AwaitedVpps: [], Live: { IsDispatchOverdue: false } live }
                    && live.LastDispatchAt >= since;
            });
            return status.Live!.Dispatches;
        }

        private double[] DrawnMw(string vppId) =>
            Series.Of(_times.Periods, t =>
                Cells(File.ReadAllText(Data.ActivationFile(vppId, Date, t + 1))).Sum(row => double.Parse(row[2], null))
            );
    }
}
