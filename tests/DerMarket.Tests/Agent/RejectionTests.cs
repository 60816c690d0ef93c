using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Infrastructure.Messaging;

namespace DerMarket.Tests.Agent;

public sealed class RejectionTests
{
    [Fact]
    public async Task A_submission_that_fails_midway_is_rejected_under_its_id_so_that_its_sender_hears_why()
    {
        using var bench = new AgentBench(new DateOnly(2027, 1, 15));
        var chargers = Series.Of(InputLimits.Chargers + 1, i => new ChargerDescription($"c{i}", 11, 3));
        List<Receipt> receipts = [];

        foreach (var (i, part) in chargers.Chunk(InputLimits.Chargers / 2).Index())
        {
            var registered = new ChargersRegistered($"part-{i}", bench.Clock.GetUtcNow(), AgentBench.VppId, part);
            var message = TransportMessage.Of(Route.Registrations(AgentBench.VppId), registered);
            receipts.Add(await bench.Agent.HandleAsync(message, Token));
        }

        Assert.Equal([Outcome.Accepted, Outcome.Accepted, Outcome.Rejected], receipts.Select(one => one.Outcome));
        Assert.Equal(("part-2", "a VPP has at most 50000 chargers"), (receipts[^1].Id, receipts[^1].Reason));
    }
}
