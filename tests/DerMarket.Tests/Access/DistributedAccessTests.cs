using System.Net;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Operator.Access;
using DerMarket.Operator.Audit;
using DerMarket.Operator.Storage;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;
using Npgsql;

namespace DerMarket.Tests.Access;

public sealed class DistributedAccessTests(SharedServers shared) : ServerTests(shared)
{
    [Fact]
    public async Task The_log_has_what_comes_over_the_broker_and_replicas_share_it_and_the_users()
    {
        using var cluster = await TestCluster.StartAsync(Servers, DeliveryCases.FirmDay);
        using var first = new TestDeployment(cluster.Day) { Url = cluster.Url };
        cluster.StartOperator();
        await cluster.ReadyAsync();
        var (one, other, date) = (new Caller(first), new Caller(cluster), cluster.NextDate().AddDays(400));
        var trader = await one.AddAsync("trader", Role.Vpp, "north") with { Market = cluster };
        var bid = new BidsPlaced("b", DateTimeOffset.UtcNow, "north", date) { CapacityUp = new([3.5], [1]) };

        await cluster.SubmitAsAsync("north", bid);
        await cluster.SubmitAsAsync("east", bid with { VppId = "east", CapacityUp = new([-1], [1]) });
        await cluster.PublishAsync(date, clearNow: false);
        await UntilAsync(async () => await cluster.StatusAsync(date) is not null, "the forecast is in");
        await Task.WhenAll(
            Enumerable.Range(0, 40).Select(i => (i % 2 == 0 ? one : other).AskAsync("/api/calls", "{}"))
        );
        await trader.AskAsync(
            "/api/registrations",
            CaseSubmissions.Registrations(cluster.Day.Ders, bid.IssuedAt).First(own => own.VppId == "north")
        );

        var log = await one.LogAsync();
        Assert.Equal(Enumerable.Range(1, log.Length), log.Select(entry => (int)entry.Id));
        Assert.Equal(40, log.Count(entry => entry.Action == "callByHand"));
        Assert.Equal(
            [
                ("north", "placeBids", AuditOutcome.Accepted),
                ("east", "placeBids", AuditOutcome.Rejected),
                ("forecast-publisher", "publishForecast", AuditOutcome.Accepted),
            ],
            log.Where(entry => entry.Via == Channel.Broker && entry.Day == date)
                .Select(entry => (entry.User, entry.Action, entry.Outcome))
        );
        Assert.Null(log.Single(entry => entry.Action == "registerDers").Bytes);
        Assert.Equal(["addUser", "placeBids", "registerDers"], (await trader.LogAsync()).Select(entry => entry.Action));
        await one.DoAsync(UserEndpoints.Revocations, new RevocationRequest("trader"));
        Assert.Equal(HttpStatusCode.Unauthorized, (await trader.AskAsync("/api/clock")).Status);
        await using var database = new NpgsqlConnection(
            PostgresConnectionString.Parse(cluster.Database).ConnectionString
        );
        await AuditTests.AssertRefusesChangesAsync(database);
    }
}
