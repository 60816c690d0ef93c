using DerMarket.Cases.Examples;
using DerMarket.Core.Sets;
using DerMarket.Fleets.Certificates;

namespace DerMarket.Tests.Firm;

/// <summary>The work that a firm market saves before its sweeps.</summary>
public sealed class QuickNegotiationTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 12)];

    [Fact]
    public async Task A_larger_market_has_rounds_only_where_they_may_pay_or_are_asked_for()
    {
        var ample = SyntheticCaseFactory.Draw(new SyntheticCaseOptions { Vpps = 2, Ders = 60 }).Quick();

        var unasked = (await ample.ClearAsync()).Result;
        var asked = (await ample.WithSolver(solver => solver with { Negotiate = true }).ClearAsync()).Result;

        Assert.Equal(0, unasked.Rounds);
        Assert.NotEqual(0, asked.Rounds);
        Assert.InRange(unasked.Cost.Total, 0, 1.002 * asked.Cost.Total);
    }

    [Fact]
    public async Task A_larger_market_that_could_gain_from_shifting_its_fleets_negotiates() =>
        Assert.NotEqual(0, (await FirmCases.Learning("rts-gmlc").Quick().ClearAsync()).Result.Rounds);

    [Theory]
    [MemberData(nameof(Seeds))]
    public void The_rough_battery_is_deliverable(int seed)
    {
        var day = RandomMarkets.Draw(seed);
        foreach (var (vppId, fleet) in day.BuildFleets())
        {
            var baseSet = BaseSetSelector.Select(fleet, new BaseSetOptions(), isRough: true);

            var set = AggregateSet.Of(baseSet, RoughCertificate.Largest(fleet, baseSet));

            DeliverabilityChecker.For(day, vppId).AssertCornersDeliverable(set, new Random(seed), 8);
        }
    }
}
