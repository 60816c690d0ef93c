using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;
using DerMarket.Grid.Settlement;
using DerMarket.Tests.Trading;

namespace DerMarket.Tests.Settlement;

/// <summary>What the clearing and the dispatch do so that forcing a call does not pay.</summary>
public sealed class ClearingRulesTests
{
    private static readonly Case Usual = TradingCases.ThreeVpps.By(Method.Firm);

    [Fact]
    public async Task An_award_that_only_covers_forced_energy_earns_the_reference_price_and_sets_none()
    {
        var bids = Series.Of(24, t => new Bid(
            "south",
            t + 1,
            CapacityUp: 0,
            CapacityDown: 9,
            DeploymentUp: 0,
            DeploymentDown: 20
        ));
        var day = Usual
            .WithFleet("south", Series.Of(10, k => Trick.Car($"car-{k}", mw: 0.4, mwh: 1.4, lastPeriod: 8)))
            .SettledBy(SettlementCases.Damages)
            .With(market => market with { Pricing = PricingRule.Marginal });
        day = day with { Day = day.Day with { Bids = bids } };

        var result = (await day.ClearAsync()).Result;

        var (south, prices) = (result.Of("south"), new VppPrices(day.Day, PublishedAwards.Of(result), vpp: 2));
        var forced = Enumerable.Range(0, 24).Where(t => south.ForcedAwards!.Down[t]).ToArray();
        Assert.Contains(forced, t => south.DownMw[t] > 0.01);
        Assert.All(forced, t => Assert.Equal(4, prices.AwardsIn(t)[(int)Product.Down].Price));
        Assert.All(forced, t => Assert.NotEqual(9, result.MarginalCapacityPrices![t].Down));
        Assert.Equal(result.Vpps.Sum(vpp => vpp.Statement.ExpectedPayment), result.Cost.VppPayment!.Value, 1e-9);
    }

    [Fact]
    public async Task A_VPP_of_many_stores_that_makes_the_day_dearer_is_held_at_its_baseline()
    {
        var bids = Series.Of(24, t => new Bid(
            "south",
            t + 1,
            CapacityUp: 0,
            CapacityDown: 1000,
            DeploymentUp: 0,
            DeploymentDown: 1000
        ));
        var cars = Series.Of(40, k => Trick.Car($"car-{k}", mw: 0.1, mwh: 0.35, lastPeriod: 6 + (k % 18)));
        var day = Usual.WithFleet("south", cars);
        var (cheap, dear) = (day, day with { Day = day.Day with { Bids = bids } });
        var (offered, result) = ((await cheap.ClearAsync()).Result, (await dear.ClearAsync()).Result);
        var held = (await dear.WithVpp("south", vpp => vpp with { MaxMw = 0 }).ClearAsync()).Result;

        Assert.InRange(offered.Of("south").Set!.Stores!.Length, 5, 100);
        Assert.True(offered.Of("south").UpMw.Sum() > 1);
        Assert.Equal(0, result.Of("south").UpMw.Sum() + result.Of("south").DownMw.Sum());
        Assert.InRange(result.Cost.Total, 0, held.Cost.Total + (0.001 * held.Cost.Reserve));
    }

    [Fact]
    public async Task A_range_beyond_the_prequalified_limit_counts_as_the_nearest_power_within_it()
    {
        var day = Usual.WithVpp("south", vpp => vpp with { MaxMw = 0.5 });
        var result = (await day.ClearAsync()).Result;
        var dispatcher = DeliveryDispatcher.Of(day.Day, PublishedAwards.Of(result));
        var (system, baselineMw) = (dispatcher.System, result.Of("south").BaselineMw[0]);
        var readiness = ReplayedDay.Readiness(system, system.InitialState(), new IReplayedAgent?[3]);
        var forecast = new Estimate(Array.ConvertAll(system.OrderedSeries, series => series.Mw[0]));

        foreach (var sign in (int[])[-1, 1])
        {
            readiness[2] = new VppReadiness(TakesActivations: true, PowerRange.At(baselineMw + (sign * 10)));

            var call = dispatcher.Dispatch(system.InitialState(), forecast, readiness).Vpps[2];

            Assert.Equal(baselineMw + (sign * 0.5), call.PowerMw, 1e-9);
        }
    }

    [Theory]
    [InlineData(nameof(RuleSet.Penalty), 200, nameof(Method.Firm), "fined only 200")]
    [InlineData(nameof(RuleSet.Penalty), 1000, nameof(Method.Refined), "without a fine")]
    [InlineData(nameof(RuleSet.Damages), 200, nameof(Method.Firm), "below the price cap")]
    [InlineData(nameof(RuleSet.Penalty), 1000, nameof(Method.Firm), "none")]
    [InlineData(nameof(RuleSet.Damages), 1000, nameof(Method.Firm), "none")]
    public void A_market_is_warned_where_cheating_pays(string rules, double penaltyPrice, string method, string warning)
    {
        var day = Usual
            .By(Enum.Parse<Method>(method))
            .SettledBy(new() { Rules = Enum.Parse<RuleSet>(rules), PenaltyPrice = penaltyPrice });

        Assert.Contains(warning, SettlementAdvice.WarningFor(day.Day.Market) ?? "none");
    }
}
