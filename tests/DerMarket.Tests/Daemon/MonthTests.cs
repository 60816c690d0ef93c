using System.Buffers;
using System.Collections;
using System.Reflection;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Hosting;
using DerMarket.Hosting.Daemons;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace DerMarket.Tests.Daemon;

/// <summary>
/// The daemons' own hosts on RabbitMQ and PostgreSQL, in this process so that they can share a fake clock.
/// </summary>
[Collection(nameof(SerialTests))]
public sealed class MonthTests(SharedServers shared) : ServerTests(shared)
{
    private static readonly TimeSpan ReceiptTimeout = TimeSpan.FromMinutes(1);

    [Fact]
    public async Task Thirty_days_clear_unattended_across_a_clock_change_while_an_agent_comes_and_goes()
    {
        var market = TestMarkets
            .ThreeVppsInFewRounds()
            .Quick()
            .With(usual =>
                usual with
                {
                    TimeZone = "Europe/Berlin",
                    Deadlines = new MarketDeadlines { GateClosure = new TimeOnly(12, 0) },
                }
            );
        using var cluster = await TestCluster.PrepareAsync(Servers, market);
        var today = new LocalDay(new DateOnly(2027, 3, 10), market.Day.Market.Zone);
        var time = new FakeTimeProvider(today.At(new TimeOnly(8, 0)));
        using var data = new DaemonDataFolder(cluster.Files["data"]);
        cluster.Url = $"http://127.0.0.1:{LoopbackPorts.FreePort()}";
        await using var host = await RunningHost.StartAsync(
            new OperatorDaemon(new OperatorSettings(market.Day.Market, market.Day.Network), data, [cluster.Url])
            {
                Broker = Address(BrokerTopology.OperatorUser),
                Postgres = cluster.Database,
                Time = time,
            }.BuildAsync(NullLoggerFactory.Instance, Token)
        );
        await using var north = await StartAgentAsync("north");
        await using var east = await StartAgentAsync("east");
        var south = await StartAgentAsync("south");
        await cluster.ReadyAsync();
        await cluster.RegisterAsync(time.GetUtcNow());

        var heapBytes = new List<long>();
        for (var i = 0; i < 30; i++, today = today.AddDays(1))
        {
            time.SetUtcNow(today.At(new TimeOnly(9, 0)));
            south =
                i % 10 == 3 ? await LeaveAsync(south!)
                : i % 10 == 7 ? await StartAgentAsync("south")
                : south;
            await UntilAsync(
                async () =>
                    (await cluster.GetAsync("/api/agents"))!.Contains(
                        $"\"south\",\"hasLeft\":{(south is null ? "true" : "false")}"
                    ),
                "the operator knows who takes part"
            );
            var date = today.Date.AddDays(1);
            var periods = today.AddDays(1).CountPeriods(60);
            Assert.Equal(
                Outcome.Accepted,
                (
                    await cluster.SubmitAsync(
                        Shortened(cluster.ForecastFor(date, clearNow: false), periods) with
                        {
                            IssuedAt = time.GetUtcNow(),
                        },
                        ReceiptTimeout
                    )
                )?.Outcome
            );

            time.SetUtcNow(today.At(new TimeOnly(11, 59)));
            Assert.Equal(
                (ClearingState.Collecting, today.At(new TimeOnly(12, 0))),
                await cluster.StatusAsync(date) is { } status ? (status.State, status.GateClosesAt) : default
            );
            time.SetUtcNow(today.At(new TimeOnly(12, 0)));

            var result = ClearingResult.FromJson(await cluster.ResultAsync(date));
            Assert.Empty(result.Warnings);
            Assert.Equal(
                south is null ? ["north", "east"] : ["north", "east", "south"],
                result.Vpps.Select(vpp => vpp.Id)
            );
            Assert.All(result.Vpps, vpp =>
                Assert.True(vpp.UpMw.Length == (date == new DateOnly(2027, 3, 28) ? 23 : 24) && vpp.UpMw.Max() > 0)
            );
            heapBytes.Add(LiveBytes());
        }

        await south!.DisposeAsync();
        TestContext.Current.SendDiagnosticMessage(
            $"Heap in MB by day: {string.Join(' ', heapBytes.Select(bytes => $"{bytes / 1e6:F1}"))}"
        );
        Assert.InRange(heapBytes[20..].Min() - heapBytes[10..20].Min(), long.MinValue, 1_000_000);
        Assert.Equal(0, await CountAsync("offer", "2027-03-20"));
        Assert.Equal((10, 10), (await CountAsync("inputs", "2027-03-20"), await CountAsync("result", "2027-03-20")));

        async Task<RunningHost> StartAgentAsync(string vppId)
        {
            var folder = new DaemonDataFolder(cluster.Files["data"]);
            return await RunningHost.StartAsync(
                Task.FromResult(
                    new AgentDaemon(vppId, Servers.Broker.UrlOf(vppId), folder) { Time = time }.Build(
                        NullLoggerFactory.Instance
                    )
                ),
                folder
            );
        }

        async Task<RunningHost?> LeaveAsync(RunningHost agent)
        {
            await agent.DisposeAsync();
            await using var broker = new BrokerConnection(Address("south"), ["south"]);
            await broker.SendAsync(Route.FromAgent("south"), new AgentLeft("south", time.GetUtcNow()), Token);
            return null;
        }

        Task<long> CountAsync(string kind, string until) =>
            TestDatabase.ScalarAsync<long>(
                cluster.Database,
                $"""SELECT count(*) FROM "Journal" WHERE "Kind" = '{kind}' AND "DeliveryDate" <= '{until}'"""
            );
    }

    /// <summary>
    /// The heap without the runtime's pooled buffers, which come and go by the real clock and would drown a leak.
    /// </summary>
    private static long LiveBytes()
    {
        foreach (var pool in (object[])[ArrayPool<byte>.Shared, ArrayPool<char>.Shared])
        {
            Array.Clear((Array)Field("_buckets"));
            foreach (var perThread in (IEnumerable)Field("_allTlsBuckets"))
            {
                Array.Clear((Array)perThread.GetType().GetProperty("Key")!.GetValue(perThread)!);
            }

            object Field(string name) =>
                pool.GetType().GetField(name, BindingFlags.Instance | BindingFlags.NonPublic)!.GetValue(pool)!;
        }

        return GC.GetTotalMemory(forceFullCollection: true);
    }

    private static ForecastPublished Shortened(ForecastPublished forecast, int periods)
    {
        return forecast with
        {
            Series = Cut(forecast.Series),
            TemperatureC = forecast.TemperatureC![..periods],
            Scenarios = Array.ConvertAll(forecast.Scenarios!, scenario =>
                scenario with
                {
                    Series = Cut(scenario.Series),
                }
            ),
        };

        NamedSeries[] Cut(NamedSeries[] series) => Array.ConvertAll(series, one => one with { Mw = one.Mw[..periods] });
    }

    private BrokerAddress Address(string user) => new(Servers.Broker.UrlOf(user));
}
