using DerMarket.Agent.Hosting;
using DerMarket.Agent.Registrations;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Results;
using DerMarket.Hosting;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Tests.Support.Servers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using RabbitMQ.Client;
using RabbitMQ.Client.Exceptions;

namespace DerMarket.Tests.Trading;

/// <summary>A market on the real broker and database, used as its parties would.</summary>
public sealed class MarketWeekTests(SharedServers shared) : ServerTests(shared)
{
    private const string Joiner = "west";

    private static readonly Case Day = TestCluster
        .UsualDay.By(Method.Preference)
        .WithSolver(solver => solver with { RehearsalDays = 0 });

    [Fact]
    public async Task Each_day_of_a_week_shows_its_own_bids_charges_outages_VPPs_and_corrections()
    {
        Servers.SkipUnlessPrivate();
        using var cluster = await TestCluster.StartAsync(Servers, Day);
        var dates = Series.Of(7, _ => cluster.NextDate());
        var battery = Day.Ders["north"].First(der => der.Kind == DerKind.Battery);
        List<string> published = [];
        foreach (var (i, date) in dates.Index())
        {
            if (i == 2)
            {
                await AdmitAsync(cluster);
            }

            if (i == 4)
            {
                await cluster.Run(["dismiss", "south", "--to", cluster.Url]).SucceededAsync();
            }

            var charged = battery with { Date = date, Level = battery.Level! with { Initial = 0.1 * (i + 1) } };
            await AcceptedAsync(
                cluster.SubmitAsync(
                    new DersRegistered($"charge-{i}", DateTimeOffset.UtcNow, "north", [charged.ToDescription()]),
                    TimeSpan.FromMinutes(1)
                )
            );
            await AcceptedAsync(BidAsync("east", Bids("east", date, 1 + (0.25 * i))));
            await AcceptedAsync(
                cluster.SubmitAsync(
                    new OutagesPublished(
                        $"outage-{i}",
                        DateTimeOffset.UtcNow,
                        date,
                        [new(NetworkElement.Unit, 2, 10 + i, 11 + i, 0)]
                    ),
                    TimeSpan.FromMinutes(1)
                )
            );
            if (i == 3)
            {
                await cluster.InjectFaultAtAsync(
                    "commit Negotiating",
                    () => cluster.PublishAsync(date),
                    cluster.Operator.Kill
                );
                cluster.StartOperator();
            }
            else
            {
                await cluster.PublishAsync(date);
            }

            published.Add(await cluster.ResultAsync(date));
            var result = ClearingResult.FromJson(published[i]);
            string[] members =
                i < 2 ? ["north", "east", "south"]
                : i < 4 ? ["north", "east", "south", Joiner]
                : ["north", "east", Joiner];
            Assert.Equal(members, result.Vpps.Select(vpp => vpp.Id));
            Assert.All(result.Vpps, vpp => Assert.True(vpp.UpMw.Max() > 0));
            Assert.Equal(1 + (0.25 * i), result.Of("east").Statement.CapacityPrice.Up);
            Assert.Equal(
                [9 + i, 10 + i],
                Enumerable.Range(0, 24).Where(t => result.Generators[1].ScheduleMw[t] < 1e-6)
            );
            Assert.Equal(1, await cluster.CountResultsAsync(date));
            DeliverabilityChecker.AssertDeliverable(Day with { Ders = Fleets(charged) }, result, corners: 0);
            using var listed = await cluster
                .Run(["fleet", $"{date:O}", "--vpp", "north", "--broker", Servers.Broker.UrlOf("north")])
                .SucceededAsync();
            Assert.Equal(
                charged.Level.Initial,
                double.Parse(
                    listed
                        .Output.Split('\n')
                        .Single(row => row.StartsWith($"{battery.Id},battery,{date:O},", StringComparison.Ordinal))
                        .Split(',')[5],
                    null
                ),
                1e-9
            );
        }

        await CorrectAsync(cluster, dates[3], published[3]);
        Assert.Equal(published[2], await cluster.ResultAsync(dates[2]));
    }

    [Fact]
    public async Task A_VPP_bids_only_for_itself_from_a_file_the_library_or_the_Python_agent()
    {
        Servers.SkipUnlessPrivate();
        var day = Day.With(market => market with { Vpps = [.. market.Vpps, new Vpp("python", 3)] });
        using var cluster = await TestCluster.StartAsync(Servers, day);
        var date = cluster.NextDate();
        using var python = cluster.StartPythonAgent("python", 2, 8, "--capacity-price=1.5");
        await cluster.PublishAsync(date, clearNow: false);
        await python.WaitForOutputAsync("bids accepted");
        using var own = new TempFolder();
        File.WriteAllLines(
            own["bids.csv"],
            ["vpp,period,capacity_up", .. Enumerable.Range(1, 24).Select(t => $"north,{t},2.5"), "east,1,900"]
        );
        await cluster
            .Run([
                "submit",
                own.Folder,
                "--only",
                "bids",
                "--date",
                $"{date:O}",
                "--broker",
                Servers.Broker.UrlOf("north"),
            ])
            .SucceededAsync();
        await BidFromLibraryAsync(own, date);

        await using var north = new BrokerConnection(new BrokerAddress(Servers.Broker.UrlOf("north")), ["north"]);
        var forged = Bids("east", date, 900);
        await north.SendAsync(new Route(RouteKind.Bids, "north"), forged, Token);
        await cluster.Operator.WaitForOutputAsync("names VPP east, but came on a route that is not that VPP's");
        await Assert.ThrowsAsync<MessageTransportException>(() => north.SendAsync(Route.Of(forged), forged, Token));
        await Assert.ThrowsAsync<MessageTransportException>(() => cluster.SubmitAsync(forged, TimeSpan.Zero));
        await using var listener = await Servers.Broker.ConnectAsync("north");
        await using var channel = await listener.CreateChannelAsync(cancellationToken: Token);
        var queue = await channel.QueueDeclareAsync(cancellationToken: Token);
        await Assert.ThrowsAnyAsync<OperationInterruptedException>(() =>
            channel.QueueBindAsync(queue, "dermarket.bids.east", "", cancellationToken: Token)
        );

        await cluster.PublishAsync(date);
        var result = ClearingResult.FromJson(await cluster.ResultAsync(date));
        Assert.Equal([2.5, 4, 3.5, 1.5], result.Vpps.Select(vpp => vpp.Statement.CapacityPrice.Up));
    }

    private static BidsPlaced Bids(string vppId, DateOnly date, double price) =>
        new(SubmissionRules.NewId(), DateTimeOffset.UtcNow, vppId, date)
        {
            CapacityUp = new(Series.Of(24, _ => price)),
        };

    private static async Task AcceptedAsync(Task<Receipt?> answer) =>
        Assert.Equal(Outcome.Accepted, (await answer)?.Outcome);

    private static ILookup<string, Der> Fleets(Der charged) =>
        Day
            .Ders.SelectMany(fleet => fleet, (fleet, der) => (fleet.Key, Der: der.Id == charged.Id ? charged : der))
            .Concat(Day.Ders["south"].Select(der => (Key: Joiner, Der: der)))
            .ToLookup(one => one.Key, one => one.Der);

    private static async Task CorrectAsync(TestCluster cluster, DateOnly date, string before)
    {
        using var folder = (
            Day with
            {
                Day = Day.Day with { DeliveryDate = date, Outages = [new Outage(OutageType.Unit, 2, 5, 5, 0)] },
            }
        ).Written();
        await cluster
            .Run(["correct", folder.Folder, "--reason", "the outage was moved", "--to", cluster.Url])
            .SucceededAsync();
        cluster.Operator.Kill();
        cluster.StartOperator();

        var result = ClearingResult.FromJson(await cluster.ResultAsync(date));
        Assert.Equal(new Correction(2, "the outage was moved"), result.Correction);
        Assert.Equal(["north", "east", "south", Joiner], result.Vpps.Select(vpp => vpp.Id));
        Assert.Equal(1.75, result.Of("east").Statement.CapacityPrice.Up);
        Assert.Equal([4], Enumerable.Range(0, 24).Where(t => result.Generators[1].ScheduleMw[t] < 1e-6));
        Assert.Equal(before, await cluster.GetAsync($"/api/clearings/{date:O}/revisions/1"));
        Assert.Contains("\"revision\":2", File.ReadAllText(cluster.Files[$"data/vpps/east/awards/{date:O}.json"]));
        cluster.AssertStoredSetpointsDeliver(result, result.Of("east"));
    }

    private async Task BidFromLibraryAsync(TempFolder folder, DateOnly date)
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder
            .Services.AddSingleton(new DaemonDataFolder(folder.Folder))
            .AddDerMarketAgent<AgentFileSink>(
                new AgentOptions
                {
                    VppId = "south",
                    BrokerUrl = Servers.Broker.UrlOf("south"),
                    StoreFile = folder["agent.db"],
                }
            );
        using var host = builder.Build();
        var agent = host.Services.GetRequiredService<HostedAgent>();
        await agent.BidAsync(date, new(Series.Of(24, _ => 3.5)), cancellation: Token);
        (double Price, string Cause)[] bad = [(-1, "negative"), (double.NaN, "not finite")];
        foreach (var (price, cause) in bad)
        {
            var error = await Assert.ThrowsAsync<BadMessageException>(() =>
                agent.BidAsync(date, new([price], [1]), cancellation: Token)
            );
            Assert.Contains(cause, error.Message);
        }
    }

    private async Task<Receipt?> BidAsync(string user, BidsPlaced bids)
    {
        await using var broker = new BrokerConnection(new BrokerAddress(Servers.Broker.UrlOf(user)), [user]);
        return await broker.SubmitAsync(bids, TimeSpan.FromMinutes(1), Token);
    }

    private async Task AdmitAsync(TestCluster cluster)
    {
        var address = new UriBuilder(Servers.Broker.UrlOf("north")) { UserName = "", Password = "" }.ToString();
        await cluster
            .Run([
                "admit",
                Joiner,
                "--bus",
                "6",
                "--to",
                cluster.Url,
                "--broker",
                address,
                "--out",
                cluster.Files["broker"],
            ])
            .SucceededAsync();
        await Servers.Broker.Server.ControlAsync(
            "import_definitions",
            cluster.Files[$"broker/definitions-{Joiner}.json"]
        );
        var login = File.ReadAllText(cluster.Files[$"broker/users/{Joiner}.env"]).Trim().Split('=', 2)[1];
        var agent = cluster.Run(["agent", "--vpp", Joiner, "--broker", login, "--data", cluster.Files["data"]]);
        await agent.WaitForOutputAsync("Listening to");
        await AcceptedAsync(
            cluster.SubmitAsync(
                CaseSubmissions.Registrations(Day.Ders["south"].ToLookup(_ => Joiner), DateTimeOffset.UtcNow).Single(),
                TimeSpan.FromMinutes(1)
            )
        );
    }
}
