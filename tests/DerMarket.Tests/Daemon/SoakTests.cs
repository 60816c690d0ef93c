using System.Text.Json;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Hosting;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Tests.Support.Servers;
using static DerMarket.Tests.Delivery.DeliveryCases;

namespace DerMarket.Tests.Daemon;

/// <summary>Each day goes from bids to settlement, and has one seeded fault at one seeded point.</summary>
[FullSuiteOnly]
public sealed class SoakTests
{
    private const int Days = 200;

    private static readonly string[][] PointsByStep =
    [
        ["amendment 0"],
        ["WarmStart", "Committing", "Negotiating", "Dispatching", "Published"],
        ["actuals 0", "period 0", "period 7", "period 23", "statement 1"],
        ["readings 0", "statement 2"],
    ];

    [Fact(Explicit = true)]
    public async Task Two_hundred_faulted_days_from_bids_to_settlement_lose_and_double_nothing()
    {
        await using var servers = TestServers.Unshared(new TestBrokerServer());
        servers.SkipUnlessPrivate();
        using var cluster = await TestCluster.StartAsync(
            servers,
            WithCommitment(FirmDay),
            separateAgents: servers.Broker.VppIds
        );
        var random = new Random(1);
        string[] points = [.. PointsByStep.SelectMany(step => step)];
        List<string> faults = [];
        for (var i = 0; i < Days; i++)
        {
            var vppId = servers.Broker.VppIds[random.Next(3)];
            Fault fault = random.Next(100) switch
            {
                < 35 => new("operator killed", cluster.Operator.Kill, () => Task.FromResult(cluster.StartOperator())),
                < 65 => new("agent killed", cluster.AgentProcess(vppId).Kill, () =>
                    Task.Run(() => cluster.StartAgent(vppId))
                ),
                < 72 => new("broker killed", servers.Broker.Server.Kill, servers.Broker.Server.StartAsync),
                < 85 => new("database killed", servers.Database.Kill, servers.Database.StartAsync),
                _ => new("sent twice", () => { }, Mend: null),
            };
            await RunDayAsync(
                cluster,
                seed: i,
                fault,
                random.GetItems(["in", "commit"], 1)[0],
                random.GetItems(points, 1)[0]
            );
            faults.Add(fault.Name);
        }

        var sums = Cells(await cluster.GetAsync("/api/settlement.csv"));
        Assert.Equal(
            [$"east {Days} 0", $"north {Days} 0", $"south {Days} 0"],
            sums.Select(row => string.Join(' ', row[..3]))
        );
        TestContext.Current.SendDiagnosticMessage(string.Join(", ", faults.CountBy(name => name)));
    }

    private static Case WithCommitment(Case day)
    {
        var rules = new CommitmentRules { MinUpHours = 6, StartCosts = [new(0, 100)] };
        var units = day.Day.Network.Units;
        return day with
        {
            Day = day.Day with
            {
                Network = day.Day.Network with { Units = [.. units[..^1], units[^1] with { Rules = rules }] },
            },
        };
    }

    private static async Task RunDayAsync(TestCluster cluster, int seed, Fault fault, string moment, string point)
    {
        var (date, actuals, price) = (cluster.NextDate(), Draw(cluster.Day, seed), 2 + (seed / 200.0));
        var bid = new BidsPlaced($"bid {seed}", DateTimeOffset.UtcNow, "north", date)
        {
            CapacityUp = new(Series.Of(24, _ => price)),
        };

        await SendAsync(0, bid);
        await UntilAsync(() => IsStoredAsync(cluster, date, "amendment"), "the bid is stored", () => cluster.Logs);
        await SendAsync(1, cluster.ForecastFor(date));
        var result = ClearingResult.FromJson(await cluster.ResultAsync(date));
        await SendAsync(2, actuals.Message(date));
        await cluster.SettledAsync(date);
        var operation = await cluster.FileAsync(date, "operation.csv");
        var readings = result.Vpps.SelectMany(vpp =>
            CallsMw(operation, vpp.Id).Select((mw, t) => new MeterReading(vpp.Id, t + 1, mw + (t == 5 ? 2 : 0)))
        );
        await SendAsync(3, new MetersRead($"meters {seed}", DateTimeOffset.UtcNow, date, [.. readings]));
        await UntilAsync(() => IsStoredAsync(cluster, date, "readings"), "the readings are stored", () => cluster.Logs);
        await cluster.SettledAsync(date);

        var asBid = cluster.Day with
        {
            Day = cluster.Day.Day with { Bids = Series.Of(24, t => new Bid("north", t + 1, price)) },
        };
        Assert.DoesNotContain(result.Warnings, warning => result.Vpps.Any(vpp => warning.Contains(vpp.Id)));
        Assert.Equal(price, result.Vpps[0].Statement.CapacityPrice.Up);
        Assert.Equal(asBid.ReplayedCsv(result, actuals), operation);
        Assert.Equal(
            (1, 24, 6),
            (
                await cluster.CountResultsAsync(date),
                await cluster.CountWritesAsync(date, "period"),
                await cluster.CountWritesAsync(date, "statement")
            )
        );
        using var data = new DaemonDataFolder(cluster.Files["data"]);
        Assert.All(result.Vpps, vpp =>
        {
            AssertFollowed(cluster.Day, data.Folder, date, vpp.Id, CallsMw(operation, vpp.Id));
            var statement = JsonSerializer.Deserialize<StatementIssued>(
                File.ReadAllText(data.StatementFile(vpp.Id, date, 2)),
                Wire.Json
            )!;
            Assert.Equal((false, 6), (statement.IsProvisional, statement.Rows.Single(row => row.Penalty > 0).Period));
        });

        // Once the broker has a message, it is never sent again to make up for a fault.
        async Task SendAsync(int step, ISubmission message)
        {
            var isStruck = PointsByStep[step].Contains(point);
            await (isStruck ? cluster.InjectFaultAtAsync($"{moment} {point}", Send, fault.Strike) : Send());
            await (isStruck ? (fault.Mend ?? Send)() : Task.CompletedTask);

            Task Send() =>
                cluster.SubmitAsAsync(
                    message is BidsPlaced ? "north" : BrokerTopology.PublisherUser,
                    message,
                    TimeSpan.Zero
                );
        }
    }

    private static Task<bool> IsStoredAsync(TestCluster cluster, DateOnly date, string kind) =>
        TestDatabase.ScalarAsync<bool>(
            cluster.Database,
            $"""SELECT count(*) > 0 FROM "Journal" WHERE "DeliveryDate" = '{date:O}' AND "Kind" = '{kind}'"""
        );

    /// <param name="Mend">Null sends the step's message again.</param>
    private sealed record Fault(string Name, Action Strike, Func<Task>? Mend);
}
