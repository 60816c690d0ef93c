using DerMarket.Grid.Commitment;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Commitment;

public sealed class CommitmentDaemonTests(SharedServers shared) : ServerTests(shared)
{
    [Fact]
    public async Task A_day_survives_kills_around_its_commitment_and_the_next_starts_where_it_ended()
    {
        var day = CommitmentTests.TwoUnits("60,60,140", errorMw: 2, "row,min_up_h,start_cost,initial_on\n2,3,500,0\n");
        day = day.With(market => market with { Vpps = [market.Vpps[0] with { Id = "north" }] })
            .WithDeadlines(new MarketDeadlines { ResendSeconds = 0.5 }) with
        {
            Ders = day.Ders["vpp-1"].ToLookup(_ => "north"),
        };
        using var cluster = await TestCluster.StartAsync(Servers, day);
        List<ClearingResult> results = [];

        foreach (var point in (string[])["commit Committing", "in Committing"])
        {
            var date = cluster.NextDate();
            await cluster.InjectFaultAtAsync(point, () => cluster.PublishAsync(date), cluster.Operator.Kill);
            cluster.StartOperator();
            results.Add(ClearingResult.FromJson(await cluster.ResultAsync(date)));
            Assert.Equal(1, await cluster.CountResultsAsync(date));
        }

        var (first, second) = (results[0].Generators[1], results[1].Generators[1]);
        Assert.Equal([false, false, true], first.On!);
        Assert.Equal(new UnitState(true, 1, first.ScheduleMw[2]), second.Initial);
        Assert.Equal([true, true, true], second.On!);
        Assert.Equal([500, 0], results.Select(result => result.Cost.Startup));
        var actuals = DeliveryCases.Draw(day, 1);
        await cluster.SubmitAsync(actuals.Message(results[1].DeliveryDate), TimeSpan.FromMinutes(1));
        await cluster.SettledAsync(results[1].DeliveryDate);
        Assert.Equal(
            day.ReplayedCsv(results[1], actuals),
            await cluster.FileAsync(results[1].DeliveryDate, "operation.csv")
        );
    }
}
