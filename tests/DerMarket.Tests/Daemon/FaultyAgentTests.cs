using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Tests.Support.Servers;

namespace DerMarket.Tests.Daemon;

/// <summary>One agent misbehaves on the real broker and database.</summary>
public sealed class FaultyAgentTests(SharedServers shared) : ServerTests(shared)
{
    [Fact]
    public async Task A_tiny_range_an_untrue_envelope_and_slowness_each_cost_only_their_sender()
    {
        var day = TestCluster.RefinedDay.WithDeadlines(
            new MarketDeadlines { ResendSeconds = 1, NegotiationSeconds = 90 }
        );
        var nothing = Series.Of(24, first => new double[24 - first]);
        (Func<SetOffered, SetOffered[]> Tamper, string Warning)[] faults =
        [
            (offer => [offer with { Fleet = offer.Fleet with { RangeMw = 1e-310 } }], "east offered a range of less"),
            (
                offer =>
                    [offer.Envelope is null ? offer : offer with { Envelope = new EnergyEnvelope(nothing, nothing) }],
                "envelope"
            ),
            (offer => offer.Round == 0 ? [offer] : [], "It had held up the others too long"),
        ];
        using var cluster = await TestCluster.PrepareAsync(Servers, day);
        var dates = Array.ConvertAll(faults, _ => cluster.NextDate());
        cluster.StartOperator();
        cluster.StartAgent("north");
        cluster.StartAgent("south");
        await using var east = await TamperedAgent.StartAsync(Servers.Broker, "east", message =>
            message is SetOffered offer ? faults[Array.IndexOf(dates, offer.DeliveryDate)].Tamper(offer) : [message]
        );
        await cluster.ReadyAsync();
        await cluster.RegisterAsync();

        foreach (var (date, fault) in dates.Zip(faults))
        {
            await cluster.PublishAsync(date);
            var result = ClearingResult.FromJson(await cluster.ResultAsync(date));

            Assert.Equal(["east"], result.SetAside!);
            Assert.Contains(result.Warnings, warning => warning.Contains(fault.Warning));
            Assert.All(result.Vpps.Where(vpp => vpp.Id != "east"), vpp =>
            {
                Assert.NotEmpty(vpp.Set!.Vertices);
                cluster.AssertStoredSetpointsDeliver(result, vpp);
            });
        }
    }
}
