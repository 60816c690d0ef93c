using DerMarket.Agent;
using DerMarket.Agent.Storage;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Hosting;
using DerMarket.Hosting.Daemons;
using DerMarket.Hosting.InProcess;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Storage;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging.Abstractions;
using static DerMarket.Tests.Delivery.DeliveryCases;

namespace DerMarket.Tests.Delivery;

/// <summary>Tomorrow's work never holds up today's calls.</summary>
public sealed class TrafficClassTests(SharedServers shared) : ServerTests(shared)
{
    private static readonly Case Day = FirmDay;
    private static readonly DateOnly Today = DateOnly.FromDateTime(DateTime.UtcNow).AddDays(10);
    private static readonly string[] VppIds = Array.ConvertAll(Day.Day.Market.Vpps, vpp => vpp.Id);

    [Fact]
    public async Task Embedded_every_call_is_answered_while_scenarios_offers_a_solve_and_the_saga_are_held_up()
    {
        using var folder = new TempFolder();
        using var data = new DaemonDataFolder(folder.Folder);
        var holds = new HeldUpClearing();
        var repository = await data.OpenOperatorDatabaseAsync(postgres: null, NullLogger.Instance, Token);
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder
            .Services.AddSingleton<IClearingRepository>(repository)
            .AddSingleton<ISetpointSink>(new AgentFileSink(data))
            .AddSingleton<IClearingObserver>(holds)
            .AddSingleton(
                new DeliveryArchive(data.ArchiveFolder("test"), repository, repository.Deliveries, NullLogger.Instance)
            )
            .AddDelivery(repository.Deliveries)
            .AddEmbeddedMarket(SettingsWith(holds), _ => new MemoryDocumentRepository(), holds.Around);
        await using var host = await RunningHost.StartAsync(Task.FromResult(builder.Build()));
        await Task.WhenAll(
            host.Services.GetRequiredService<EmbeddedAgents>().All.Select(one => one.AnnounceAsync(Token))
        );

        await AssertCallsGoOnAsync(host.Services, holds, async message =>
            await host.Services.SubmitAsync(message, Token)
        );
    }

    [Fact]
    public async Task On_the_broker_every_call_is_answered_while_scenarios_offers_a_solve_and_the_saga_are_held_up()
    {
        using var cluster = await TestCluster.PrepareAsync(Servers, Day);
        var data = new DaemonDataFolder(cluster.Files["data"]);
        var holds = new HeldUpClearing();
        var daemon = new OperatorDaemon(SettingsWith(holds), data, ["http://127.0.0.1:0"])
        {
            Broker = new BrokerAddress(Servers.Broker.UrlOf(BrokerTopology.OperatorUser)),
            Postgres = cluster.Database,
            Observer = holds,
        };
        await using var host = await RunningHost.StartAsync(daemon.BuildAsync(NullLoggerFactory.Instance, Token), data);
        await using var north = await StartAgentAsync(VppIds[0]);
        await using var east = await StartAgentAsync(VppIds[1]);
        await using var south = await StartAgentAsync(VppIds[2]);

        await AssertCallsGoOnAsync(host.Services, holds, message =>
            cluster.SubmitAsync(message, TimeSpan.FromMinutes(2))
        );

        async Task<RunningHost> StartAgentAsync(string vppId)
        {
            var agent = await TamperedAgent.StartAsync(Servers.Broker, vppId, holds.Around, new AgentFileSink(data));
            await agent.Services.GetRequiredService<VppAgent>().AnnounceAsync(Token);
            return agent;
        }
    }

    [Fact]
    public async Task An_owner_s_report_that_waits_behind_its_award_does_not_overtake_it()
    {
        using var cluster = await TestCluster.PrepareAsync(Servers, Day);
        using var data = new DaemonDataFolder(cluster.Files["data"]);
        AwardPublished? award = null;
        await Day.ClearAsync(
            (encoded, message) =>
            {
                award = encoded.Route.VppId == "north" ? message as AwardPublished ?? award : award;
                return [encoded];
            }
        );
        var registration = CaseSubmissions.Registrations(Day.Ders, DateTimeOffset.UtcNow).First();
        var report = new DerStatesReported(
            "r",
            DateTimeOffset.UtcNow,
            "north",
            Day.Day.DeliveryDate,
            [new DerState(registration.Ders[0].Id, HasDroppedOut: true)]
        );
        await using var sender = new BrokerConnection(
            new BrokerAddress(Servers.Broker.UrlOf(BrokerTopology.OperatorUser)),
            VppIds
        );

        // All three wait for an agent that is down.
        await cluster.SubmitAsync(registration, TimeSpan.Zero);
        await sender.SendAsync(Route.ToAgent("north"), award!, Token);
        await cluster.SubmitAsync(report, TimeSpan.Zero);
        List<IMessage> sent = [];
        await using var agent = await TamperedAgent.StartAsync(
            Servers.Broker,
            "north",
            inner => new TamperingSender(inner, (encoded, message) =>
            {
                sent.Add(message);
                return [encoded];
            }),
            new AgentFileSink(data)
        );

        await UntilAsync(() => sent.ToArray().OfType<Receipt>().Any(one => one.Id == "r"), "the report is answered");
        Assert.Equal(Outcome.Accepted, sent.OfType<Receipt>().Single(one => one.Id == "r").Outcome);
    }

    private static OperatorSettings SettingsWith(HeldUpClearing holds) =>
        new(Day.Day.Market, Day.Day.Network) { History = holds.History };

    /// <summary>A quarter of today is delivered while tomorrow's clearing stands at each hold.</summary>
    private static async Task AssertCallsGoOnAsync(
        IServiceProvider services,
        HeldUpClearing holds,
        Func<ISubmission, Task<Receipt?>> submit
    )
    {
        using var releasing = holds;
        var (clearings, deliveries) = (
            services.GetRequiredService<ClearingQueries>(),
            services.GetRequiredService<DeliveryQueries>()
        );
        var actuals = Draw(Day, 1);
        await Task.WhenAll(CaseSubmissions.Registrations(Day.Ders, DateTimeOffset.UtcNow).Select(submit));
        await submit(ForecastFor(Today));
        await PublishedAsync(Today);

        Array.ForEach(holds.All, hold => hold.Arm());
        var tomorrow = Task.Run(() => submit(ForecastFor(Today.AddDays(1))));
        foreach (var (hold, periods) in holds.All.Zip(Enumerable.Range(1, 24).Chunk(6)))
        {
            var threads = hold == holds.Offers ? VppIds.Length : 1;
            await UntilAsync(() => hold.Held == threads, "tomorrow's clearing is held up");

            Assert.Equal(Outcome.Accepted, (await submit(actuals.Message(Today, periods)))?.Outcome);

            await UntilAsync(
                async () =>
                    (await deliveries.FindAsync(Today, Token))!.Status is { AwaitedVpps: [] } status
                    && status.OperatedPeriods == periods[^1],
                $"period {periods[^1]} is called and answered"
            );
            Assert.Equal(threads, hold.Held);
            hold.Release();
        }

        var delivered = (await deliveries.FindAsync(Today, Token))!;
        Assert.All(delivered.Log.Periods.SelectMany(period => period.Vpps), call => Assert.NotNull(call.Range));
        Assert.Equal(0, delivered.Totals.Penalty);
        Assert.Equal(Outcome.Accepted, (await tomorrow)?.Outcome);
        await PublishedAsync(Today.AddDays(1));

        Task PublishedAsync(DateOnly date) =>
            UntilAsync(
                async () =>
                    await clearings.StatusAsync(date, Token) is { State: ClearingState.Published, AwaitedVpps: [] },
                $"{date:O} is published"
            );
    }

    private static ForecastPublished ForecastFor(DateOnly date) =>
        CaseSubmissions.Forecast(Day, DateTimeOffset.UtcNow, clearNow: true) with
        {
            DeliveryDate = date,
        };
}
