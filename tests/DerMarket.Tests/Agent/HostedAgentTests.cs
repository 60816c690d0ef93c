using System.Collections.Concurrent;
using DerMarket.Agent;
using DerMarket.Agent.Hosting;
using DerMarket.Agent.Registrations;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Hosting;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace DerMarket.Tests.Agent;

public sealed class HostedAgentTests(SharedServers shared) : ServerTests(shared)
{
    private static readonly DerDescription Battery = new(
        "a",
        DerType.Battery,
        -2,
        2,
        FirstPeriod: 1,
        LastPeriod: 24,
        Level: new(0, 8, 4)
    );

    [Fact]
    public async Task One_host_runs_three_VPPs_whose_awards_survive_a_failing_sink_and_are_delivered_on_request()
    {
        using var cluster = await TestCluster.PrepareAsync(Servers, TestCluster.UsualDay.WithHours(null));
        using var data = new DaemonDataFolder(cluster.Files["data"]);
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder.Services.AddSingleton(data);
        foreach (var vpp in cluster.Day.Day.Market.Vpps)
        {
            builder.Services.AddDerMarketAgent<FailsOnce>(
                new AgentOptions
                {
                    VppId = vpp.Id,
                    BrokerUrl = Servers.Broker.UrlOf(vpp.Id),
                    StoreFile = data.AgentFile(vpp.Id),
                }
            );
        }

        cluster.StartOperator();
        await cluster.ReadyAsync();
        await using var host = await RunningHost.StartAsync(Task.FromResult(builder.Build()));
        foreach (var fleet in cluster.Day.Ders)
        {
            await host
                .Services.GetRequiredKeyedService<HostedAgent>(fleet.Key)
                .RegisterAsync(fleet.Select(DerMapping.ToDescription), Token);
        }

        var date = cluster.NextDate();
        await cluster.PublishAsync(date);

        var north = (await cluster.VerifiedResultAsync(date)).Vpps[0];
        var agent = host.Services.GetRequiredKeyedService<HostedAgent>(north.Id);
        DeliverabilityChecker
            .For(cluster.Day, north.Id)
            .AssertSetpointsDeliver(
                (await agent.DeliverAsync(date, north.Set!.TranslationMw, Token)).Setpoints,
                north.Set.TranslationMw
            );
        var award = (AwardPublished)
            Wire.Decode(Wire.NameOf(typeof(AwardPublished)), File.ReadAllBytes(data.AwardFile(north.Id, date)));
        Assert.Equal(north.UpMw, award.UpMw);
        Assert.True(agent.IsConnected);
        var car = new ChargingSession("car", DateTimeOffset.UnixEpoch, DateTimeOffset.UnixEpoch.AddHours(8), 20, 11);
        var receipt = await agent.ReportSessionsAsync([car, car with { Id = "greedy", EnergyKwh = 90 }], Token);
        Assert.StartsWith("left out: session greedy", receipt.Warning);
        await using var publisher = new BrokerConnection(new BrokerAddress(Servers.Broker.UrlOf(north.Id)), [north.Id]);
        var again = new SessionsReported("again", DateTimeOffset.UtcNow, north.Id, [car]);
        Assert.Equal(Outcome.Duplicate, (await publisher.SubmitAsync(again, TimeSpan.FromMinutes(1), Token))?.Outcome);
        await Assert.ThrowsAsync<BadMessageException>(() =>
            agent.DeliverAsync(date.AddDays(1), north.BaselineMw, Token)
        );
    }

    [Fact]
    public async Task Without_a_broker_changes_count_in_their_order_and_bad_ones_change_nothing()
    {
        using var folder = new TempFolder();
        using (var host = Offline(folder))
        {
            var agent = host.Services.GetRequiredService<HostedAgent>();
            await agent.RegisterAsync([Battery, Battery with { Id = "b" }], Token);
            await agent.ReplaceAsync([Battery, Battery with { Id = "c" }, Battery with { Id = "d" }], Token);
            await agent.WithdrawAsync(["c"], Token);
            foreach (
                var bad in (DerDescription[])
                    [
                        Battery with
                        {
                            MinPowerMw = 3,
                        },
                        Battery with
                        {
                            MaxPowerMw = double.NaN,
                        },
                        Battery with
                        {
                            LastPeriod = null,
                        },
                        Battery with
                        {
                            Id = null!,
                        },
                        Battery with
                        {
                            Type = (DerType)9,
                        },
                        null!,
                    ]
            )
            {
                await Assert.ThrowsAsync<BadMessageException>(() => agent.ReplaceAsync([bad], Token));
            }

            using var rival = Offline(folder);
            Assert.Contains(
                "in use by another process",
                Assert.Throws<IOException>(rival.Services.GetRequiredService<HostedAgent>).Message
            );
        }

        var repository = await SqliteDocumentRepository.OpenAsync(folder["agent.db"], NullLogger.Instance, Token);
        Assert.Equal(
            ["a", "d"],
            (await new DerRegistry(repository, TimeProvider.System).OnAsync(DateOnly.MinValue, Token))
                .Select(der => der.Id)
                .Order()
        );
    }

    /// <summary>Its clock stands still.</summary>
    private static IHost Offline(TempFolder folder)
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder
            .Services.AddSingleton<TimeProvider>(new FakeTimeProvider())
            .AddSingleton(new DaemonDataFolder(folder.Folder))
            .AddDerMarketAgent<AgentFileSink>(
                new AgentOptions
                {
                    VppId = "north",
                    BrokerUrl = $"amqp://127.0.0.1:{LoopbackPorts.FreePort()}",
                    StoreFile = folder["agent.db"],
                }
            );
        return builder.Build();
    }

    /// <summary>Times out at each VPP's first award, after it has asked that VPP's agent about the day.</summary>
    private sealed class FailsOnce(DaemonDataFolder data, IEnumerable<HostedAgent> agents) : ISetpointSink
    {
        private readonly ConcurrentDictionary<string, bool> _seen = [];

        public async Task WriteAsync(AwardedDay day, CancellationToken cancellation)
        {
            await agents
                .Single(agent => agent.VppId == day.VppId)
                .DeliverAsync(day.Award.Day.DeliveryDate, day.Award.BaselineMw, cancellation);
            await (
                _seen.TryAdd(day.VppId, true)
                    ? throw new TimeoutException("The devices do not answer.")
                    : new AgentFileSink(data).WriteAsync(day, cancellation)
            );
        }
    }
}
