using DerMarket.Contracts;
using DerMarket.Grid.Markets;

namespace DerMarket.Tests.Cli;

[Collection(nameof(SerialTests))]
[FullSuiteOnly]
public sealed class RefinementDeadlineTests
{
    [Fact]
    public async Task A_deadline_in_the_middle_publishes_deliverable_awards_with_a_true_gap()
    {
        var day = TestMarkets.ThreeVpps().WithDeadlines(new MarketDeadlines { NegotiationSeconds = 12 });
        var first = default(int?);

        var result = (
            await day.ClearAsync(
                (encoded, message) =>
                {
                    first ??= (message as RefineSet)?.Round;
                    return message is RefineSet request && request.Round > first ? [] : [encoded];
                }
            )
        ).Result;

        Assert.Equal(first + 1, result.Rounds);
        Assert.Contains("the publication deadline came near", Assert.Single(result.Warnings));
        Assert.True(result.Cost.Gap > 0.001);
        RefinementTests.AssertBoundsHold(day, result);
    }

    [Fact]
    public async Task An_agent_that_falls_silent_keeps_its_set_and_the_bound_stays_true()
    {
        var day = TestMarkets.ThreeVpps().WithDeadlines(new MarketDeadlines { RoundSeconds = 4 });

        var result = (
            await day.ClearAsync(
                (encoded, message) => message is RefineSet && encoded.Route.VppId == "east" ? [] : [encoded]
            )
        ).Result;

        Assert.StartsWith("east gave no set after round", Assert.Single(result.Warnings));
        Assert.Empty(result.Cost.LowerBoundExcludes!);
        RefinementTests.AssertBoundsHold(day, result);
    }
}
