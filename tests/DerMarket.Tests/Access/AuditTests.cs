using System.Data.Common;
using System.Net;
using System.Text.Json;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Hosting.Simulation;
using DerMarket.Operator.Access;
using DerMarket.Operator.Audit;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Settlement;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;
using DerMarket.Tests.WrongValues;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using static DerMarket.Tests.WrongValues.ChangingMarket;

namespace DerMarket.Tests.Access;

[FullSuiteOnly]
public sealed class AuditTests
{
    [Fact]
    public async Task After_a_week_and_a_kill_the_log_says_who_changed_what_and_when()
    {
        using var market = new TestDeployment(Learning);
        var (rules, local) = (Learning.Day.Market, new Caller(market));
        var now = rules.GateOf(First).AddHours(-1);
        var daemon = await ServeAsync();
        var (trader, feed, desk) = (
            await local.AddAsync("trader", Role.Vpp, "vpp-3"),
            await local.AddAsync("feed", Role.Publisher),
            await local.AddAsync("desk", Role.Operator)
        );
        await trader.SubmitAsync(CaseSubmissions.Registrations(Learning.Ders, now).Single());
        List<(DateTimeOffset At, string User, string Action, DateOnly Day)> done = [];
        AuditEntry[] beforeKill = [];

        foreach (var (i, date) in Enumerable.Range(0, 7).Select(First.AddDays).Index())
        {
            var forecast = CaseSubmissions.Forecast(Learning, now, clearNow: false) with { DeliveryDate = date };
            await ActAsync(feed, "feed", "publishForecast", date, "/api/forecasts", forecast);
            await ActAsync(trader, "trader", "placeBids", date, "/api/bids", Bid(date, 1 + i));
            await ActAsync(trader, "trader", "placeBids", date, "/api/bids", Bid(date, 2.5));
            await ActAsync(
                desk,
                "desk",
                "enterOutage",
                date,
                OutagesByHand.Path,
                new OutageEntry(date, NetworkElement.Unit, 3, 2, 4, "a leak", 30)
            );
            await MoveToAsync(rules.GateOf(date));
            if (i == 2)
            {
                await ActAsync(
                    desk,
                    "desk",
                    "correctDay",
                    date,
                    CorrectionEndpoints.Corrections,
                    new CorrectionRequest("more wind", forecast with { Id = "again" })
                );
            }

            await MoveToAsync(new LocalDay(date, rules.Zone).Start);
            await ActAsync(
                feed,
                "feed",
                "publishActuals",
                date,
                "/api/actuals",
                DeliveryCases.Draw(Learning, i).Message(date) with
                {
                    IssuedAt = now,
                }
            );
            await market.SettledAsync(date);
            if (i == 2)
            {
                await ActAsync(
                    feed,
                    "feed",
                    "readMeters",
                    date,
                    "/api/meters",
                    new MetersRead("m", now, date, [new("vpp-3", 9, 0.25)])
                );
                await ActAsync(
                    desk,
                    "desk",
                    "adjustStatement",
                    date,
                    SettlementEndpoints.AdjustmentsPath,
                    new AdjustmentRequest(date, "vpp-3", 12.5m, "goodwill")
                );
                beforeKill = await local.LogAsync();
                daemon.Kill();
                daemon = await ServeAsync();
            }
        }

        await trader.AskAsync("/api/bids", Bid(First, 9));
        await trader.AskAsync(SettlementEndpoints.AdjustmentsPath, new AdjustmentRequest(First, "vpp-3", 1000, "mine"));
        var log = await local.LogAsync();

        Assert.Equal(Wire.Encode(beforeKill), Wire.Encode(log[..beforeKill.Length]));
        Assert.Equal(Enumerable.Range(1, log.Length), log.Select(entry => (int)entry.Id));
        var accepted = log.Where(entry =>
            entry.Outcome == AuditOutcome.Accepted && entry.Action is not ("moveClock" or "addUser" or "registerDers")
        );
        Assert.Equal(done, accepted.Select(entry => (entry.At, entry.User, entry.Action, entry.Day)));
        Assert.Equal(
            [("trader", "placeBids", AuditOutcome.Rejected), ("trader", "adjustStatement", AuditOutcome.Rejected)],
            log[^2..].Select(entry => (entry.User, entry.Action, entry.Outcome))
        );
        var bids = await local.LogAsync($"date={First.AddDays(4):O}&action=placeBids");
        Assert.Equal(
            [5, 2.5],
            bids.Select(entry => entry.Content!.Value.Deserialize<BidsPlaced>(Wire.Json)!.CapacityUp!.Prices[0])
        );
        using var page = await local.SendAsync("/api/audit?limit=5&after=3");
        Assert.Equal("<audit?limit=5&after=8>; rel=\"next\"", page.Headers.GetValues("Link").Single());
        var printed = await market.Run(["audit", "--user", "desk", "--to", market.Url]).SucceededAsync();
        Assert.Matches("desk +adjustStatement .*vpp-3.* \"goodwill\" +accepted", printed.Output);

        await market
            .Run(["export", $"{First.AddDays(2):O}", market.Files["day"], "--data", market.Files["data"]])
            .SucceededAsync();
        Assert.Equal(1 + 24, Exported("calls.csv").Length);
        Assert.Equal("vpp-3,9,0.25", Exported("meters.csv")[1]);
        Assert.Contains("goodwill", Exported("statements.jsonl")[^1]);
        Assert.Contains(Exported("audit.jsonl"), line => line.Contains("more wind"));
        Assert.Equal(
            await market.GetAsync($"/api/clearings/{First.AddDays(2):O}/revisions/1"),
            File.ReadAllText(market.Files["day/revisions/1.json"])
        );

        string[] Exported(string name) => File.ReadAllLines(market.Files[$"day/{name}"]);

        BidsPlaced Bid(DateOnly date, double price) =>
            new(SubmissionRules.NewId(), now, "vpp-3", date) { CapacityUp = new([price], [1]) };

        async Task ActAsync(Caller caller, string user, string action, DateOnly day, string path, object body)
        {
            await caller.DoAsync(path, body);
            done.Add((now, user, action, day));
        }

        async Task MoveToAsync(DateTimeOffset instant)
        {
            await desk.DoAsync(ClockEndpoints.Path, new ClockReading(now));
            await desk.DoAsync(ClockEndpoints.Path, new ClockReading(instant));
            now = instant;
        }

        async Task<ChildProcess> ServeAsync()
        {
            market.Url = $"http://127.0.0.1:{LoopbackPorts.FreePort()}";
            var started = market.Start([
                "serve",
                "--market",
                market.CaseFolder,
                "--data",
                market.Files["data"],
                "--urls",
                market.Url,
                "--clock",
                $"{now:O}",
            ]);
            await market.ReadyAsync();
            return started;
        }
    }

    [Fact]
    public async Task No_content_spoils_the_log_and_the_database_refuses_to_change_it()
    {
        await using var market = await new ChangingMarket(Learning).StartAsync();
        var local = new Caller(market);
        string[] bodies =
        [
            "not JSON",
            """{"id":"a","id":"b"}""",
            """{"vppId":"\ud800","deliveryDate":"soon"}""",
            """{"vppId":"a\u0000b","at":"0001-01-01T00:00:00+14:00"}""",
            """{"at":"9999-12-31T23:59:59Z"}""",
            new string('[', 63) + new string(']', 63),
            $"\"{new string('x', 100_000)}\"",
        ];

        await Assert.AllAsync(bodies, async body =>
            Assert.Equal(HttpStatusCode.UnprocessableEntity, (await local.AskAsync("/api/bids", body)).Status)
        );

        var log = await local.LogAsync("action=placeBids");
        Assert.All(log, entry => Assert.Equal(AuditOutcome.Rejected, entry.Outcome));
        Assert.Equal(
            bodies.Order(),
            (await Task.WhenAll(log.Select(entry => local.DoAsync($"/api/audit/{entry.Id}/content")))).Order()
        );
        Assert.Contains("not JSON", await local.DoAsync("/audit"));
        await using var database = new SqliteConnection(
            $"Data Source={market.Files["data/operator.db"]};Pooling=false"
        );
        await AssertRefusesChangesAsync(database);
    }

    [Fact]
    public async Task An_act_is_recorded_before_it_is_handled_and_a_VPP_cannot_fill_the_log()
    {
        await using var market = await new ChangingMarket(Learning).StartAsync();
        var (log, local) = (market.Services.GetRequiredService<AuditLog>(), new Caller(market));
        var noise = new byte[15 << 20];
        new Random(1).NextBytes(noise);
        var act = new Act("trader", Channel.Http, "placeBids") { Content = noise, SenderVppId = "vpp-3" };
        var handled = 0;

        var meanwhile = await log.RecordAsync(act with { Content = null }, () => local.LogAsync("user=trader"), Token);
        await Assert.ThrowsAsync<BadMessageException>(async () =>
        {
            while (handled < 20)
            {
                await log.RecordAsync(act, () => Task.FromResult(true), Token);
                handled++;
            }
        });

        Assert.Equal(AuditOutcome.Unknown, meanwhile.Single().Outcome);
        Assert.InRange(handled, 7, 8);
        Assert.True(await log.RecordAsync(act with { SenderVppId = "another" }, () => Task.FromResult(true), Token));
    }

    internal static async Task AssertRefusesChangesAsync(DbConnection database)
    {
        await database.OpenAsync(Token);
        foreach (var table in (string[])["Audit", "AuditOutcomes"])
        {
            foreach (var sql in (string[])[$"DELETE FROM \"{table}\"", $"UPDATE \"{table}\" SET \"Id\" = -\"Id\""])
            {
                await using var command = database.CreateCommand();
                command.CommandText = sql;
                var refusal = await Assert.ThrowsAnyAsync<DbException>(() => command.ExecuteNonQueryAsync(Token));
                Assert.Contains("can only be added to", refusal.Message);
            }
        }
    }
}
