using DerMarket.Contracts;
using DerMarket.Grid.Markets;

namespace DerMarket.Tests.Cli;

[Collection(nameof(Alone))]
public sealed class RefinementDeadlineTests
{
    [Fact]
    public async Task A_deadline_in_the_middle_publishes_deliverable_awards_with_an_honest_gap()
    {
        var day = Markets.ThreeVpps().WithDeadlines(new Deadlines { NegotiationSeconds = 12 });
        var first = default(int?);

        var result = (await day.ClearAsync((letter, message) => message is RefineSet request && request.Round > (first ??= request.Round) ? [] : [letter])).Result;

        Assert.Equal(first + 1, result.Rounds);
        Assert.Contains("the publication deadline came near", Assert.Single(result.Warnings));
        Assert.True(result.Cost.Gap > 0.001);
        RefinementTests.AssertHonest(day, result);
    }

    [Fact]
    public async Task An_agent_that_falls_silent_keeps_its_set_and_the_bound_stays_true()
    {
        var day = Markets.ThreeVpps().WithDeadlines(new Deadlines { RoundSeconds = 4 });

        var result = (await day.ClearAsync((letter, message) => message is RefineSet && letter.Route.VppId == "east" ? [] : [letter])).Result;

        Assert.StartsWith("east gave no set after round", Assert.Single(result.Warnings));
        Assert.Empty(result.Cost.LowerBoundExcludes!);
        RefinementTests.AssertHonest(day, result);
    }
}
