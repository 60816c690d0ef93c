using DerMarket.Cases;
using DerMarket.Fleets.Devices;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Settlement;

namespace DerMarket.Tests.Settlement;

/// <summary>
/// Looks for a way to play that beats the best honest bid. It draws honest bids, then changes one part of a good
/// strategy at a time. The best of each kind are judged again on fresh days, since the best of many is lucky.
/// </summary>
public sealed class StrategySearchTests(ITestOutputHelper output)
{
    private const double AllowedGain = 0.02;
    private const int Finalists = 10;

    public static MatrixTheoryData<string, bool, string> Markets =>
        new(
            ["mixed", nameof(DerKind.Battery), nameof(DerKind.Ev)],
            [false, true],
            [nameof(PricingRule.Bid), nameof(PricingRule.Marginal)]
        );

    [Theory]
    [FullSuiteOnly]
    [InlineData("mixed", false, nameof(PricingRule.Bid))]
    [InlineData(nameof(DerKind.Battery), true, nameof(PricingRule.Marginal))]
    public void A_short_search_finds_nothing_that_beats_the_best_honest_bid(
        string fleet,
        bool hasRefunds,
        string pricing
    ) =>
        Assert.InRange(
            BestGain(MarketOf(fleet, hasRefunds, pricing, sampleDays: 100), bids: 8, trials: 50, days: 30),
            -1,
            AllowedGain
        );

    [Theory(Explicit = true)]
    [MemberData(nameof(Markets))]
    public void A_long_search_finds_nothing_either(string fleet, bool hasRefunds, string pricing) =>
        Assert.InRange(
            BestGain(MarketOf(fleet, hasRefunds, pricing, sampleDays: 300), bids: 30, trials: 300, days: 100),
            -1,
            AllowedGain
        );

    [Fact]
    [FullSuiteOnly]
    public void The_same_search_finds_a_gain_under_the_released_rules()
    {
        var market = MarketOf("mixed", hasRefunds: false, nameof(PricingRule.Bid), sampleDays: 100)
            .With(own => own with { Settlement = new SettlementRules() });

        Assert.InRange(BestGain(market, bids: 8, trials: 50, days: 30), 10 * AllowedGain, double.MaxValue);
    }

    [Theory]
    [FullSuiteOnly]
    [InlineData(nameof(PricingRule.Bid), 4, 0, 20, 1)]
    [InlineData(nameof(PricingRule.Marginal), 0, 20, 90, 1.03)]
    public void A_low_baseline_that_the_opening_corrects_does_not_pay(
        string pricing,
        double capacity,
        double up,
        double down,
        double rating
    )
    {
        var game = new StrategyGame(MarketOf(nameof(DerKind.Ev), hasRefunds: false, pricing, sampleDays: 300));
        var (honest, days) = (new Strategy(new Bids(capacity, up, down)), game.Days(400, seed: 2));
        var trick = honest with
        {
            Rating = rating,
            FalseBaselineMw = -0.1,
            Report = RangeReport.Real,
            HidesInOpening = true,
        };

        var (honestPay, trickPay) = (game.Play(honest, days).Average(), game.Play(trick, days).Average());

        output.WriteLine($"{trickPay:F2} against {honestPay:F2}");
        Assert.InRange(trickPay / honestPay, -1, 1 + AllowedGain);
    }

    /// <summary>A lie that the meter's tolerance hides cannot earn more than its own size.</summary>
    [Theory(Explicit = true)]
    [InlineData(1.05)]
    [InlineData(1.1)]
    public void An_overstated_fleet_gains_less_than_the_tolerance(double rating)
    {
        var market = MarketOf(nameof(DerKind.Ev), hasRefunds: false, nameof(PricingRule.Marginal), sampleDays: 300);
        var game = new StrategyGame(market);
        var (honest, days) = (new Strategy(new Bids(0, 20, 90)), game.Days(4_000, seed: 2));

        var gain = (game.Play(honest with { Rating = rating }, days).Average() / game.Play(honest, days).Average()) - 1;

        output.WriteLine($"Overstating by {rating - 1:P0} gains {gain:P1}.");
        Assert.InRange(gain, -1, market.Day.Market.Settlement.Tolerance);
    }

    private static Case MarketOf(string fleet, bool hasRefunds, string pricing, int sampleDays) =>
        (hasRefunds ? SettlementCases.ThreeVpps.WithRefunds() : SettlementCases.ThreeVpps)
            .WithOnly(Enum.TryParse<DerKind>(fleet, out var kind) ? kind : null)
            .With(market => market with { Pricing = Enum.Parse<PricingRule>(pricing) })
            .WithSolver(solver => solver with { SampleDays = sampleDays });

    /// <summary>By what share the best dishonest strategy beats the best honest one.</summary>
    private double BestGain(Case market, int bids, int trials, int days)
    {
        var (game, random) = (new StrategyGame(market), new Random(27));
        var (searched, fresh) = (game.Days(days, seed: 1), game.Days(4 * days, seed: 2));
        Dictionary<Strategy, double> pay = [];
        for (var i = 0; i < bids; i++)
        {
            Try(new Strategy(Bids.Draw(random, game.HasRefunds)));
        }

        for (var i = 0; i < trials; i++)
        {
            var parent = random.Pick(Best(isHonest: i % 2 == 0 || pay.Keys.All(one => one.IsHonest)));
            var strategy = parent.Mutated(random, game.HasRefunds);
            strategy = random.Next(3) == 0 ? strategy.Mutated(random, game.HasRefunds) : strategy;
            Try(strategy);
            Try(new Strategy(strategy.Bids));
        }

        var (honest, dishonest) = (Judge(isHonest: true), Judge(isHonest: false));
        output.WriteLine($"{pay.Count} strategies. Honest: {honest.Pay:F2} by {honest.Strategy.Bids}.");
        output.WriteLine(
            $"Dishonest: {dishonest.Pay:F2} ({(dishonest.Pay / honest.Pay) - 1:P1}) by {dishonest.Strategy}."
        );
        Assert.InRange(honest.Pay, 1, double.MaxValue);
        return (dishonest.Pay / honest.Pay) - 1;

        void Try(Strategy strategy)
        {
            if (!pay.ContainsKey(strategy))
            {
                pay[strategy] = game.Play(strategy, searched).Average();
            }
        }

        // One of each kind, or the variants of a lucky one would crowd out the rest.
        Strategy[] Best(bool isHonest) =>
            [
                .. pay.Where(one => one.Key.IsHonest == isHonest)
                    .OrderByDescending(one => one.Value)
                    .DistinctBy(one => one.Value)
                    .DistinctBy(one => isHonest ? one.Key : one.Key.Kind)
                    .Take(Finalists)
                    .Select(one => one.Key),
            ];

        (Strategy Strategy, double Pay) Judge(bool isHonest) =>
            Best(isHonest).Select(one => (one, Pay: game.Play(one, fresh).Average())).MaxBy(one => one.Pay);
    }
}
