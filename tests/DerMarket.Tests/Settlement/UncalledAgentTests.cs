using DerMarket.Agent.Hosting;
using DerMarket.Grid.Results;
using DerMarket.Tests.Support.Servers;
using DerMarket.Tests.Trading;
using Microsoft.Extensions.Hosting;
using static DerMarket.Tests.Delivery.DeliveryCases;

namespace DerMarket.Tests.Settlement;

public sealed class UncalledAgentTests(SharedServers shared) : ServerTests(shared)
{
    [Fact]
    public async Task False_batteries_whose_agent_takes_no_activations_win_nothing_and_cost_nothing()
    {
        var day = Trick.FalseBatteries.SettledBy(SettlementCases.Damages);
        using var cluster = await TestCluster.PrepareAsync(Servers, day);
        cluster.StartOperator();
        cluster.StartAgent("north");
        cluster.StartAgent("east");
        await cluster.ReadyAsync();
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder.Services.AddDerMarketAgent<DiscardingSink>(
            new AgentOptions
            {
                VppId = Trick.Player,
                BrokerUrl = Servers.Broker.UrlOf(Trick.Player),
                StoreFile = cluster.Files["south.db"],
            }
        );
        await using var host = await RunningHost.StartAsync(Task.FromResult(builder.Build()));
        await cluster.RegisterAsync();
        var (date, actuals) = (day.Day.DeliveryDate, Draw(day, 1));

        await cluster.PublishAsync(date);
        var result = ClearingResult.FromJson(await cluster.ResultAsync(date));
        await cluster.SubmitAsync(actuals.Message(date), TimeSpan.FromMinutes(1));
        await cluster.SettledAsync(date);

        var south = result.Of(Trick.Player);
        Assert.Equal(0, south.UpMw.Max() + south.DownMw.Max());
        Assert.Contains("south takes no activations", Assert.Single(result.Warnings));
        var rows = Cells(await cluster.FileAsync(date, "settlement.csv")).ToLookup(row => row[0], row => row[7]);
        Assert.Equal(Enumerable.Repeat("0.00", 24), rows[Trick.Player]);
        Assert.Contains(rows["north"], payment => payment != "0.00");

        // The day goes as it was planned, on the others' reserve.
        Assert.Equal(day.ReplayedCsv(result, actuals), await cluster.FileAsync(date, "operation.csv"));
        Assert.InRange(result.Cost.Total, 0, result.Cost.TotalWithoutVpps!.Value);
    }
}
