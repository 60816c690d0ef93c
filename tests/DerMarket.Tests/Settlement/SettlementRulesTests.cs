using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Settlement;

namespace DerMarket.Tests.Settlement;

public sealed class SettlementRulesTests
{
    private static readonly PaidAward[] Awards = [new(Product.Up, 4, 4), new(Product.Down, 2, 4)];

    [Theory]
    [InlineData(nameof(RuleSet.Penalty), 0)]
    [InlineData(nameof(RuleSet.Damages), 6)]
    public void The_worked_example_in_the_docs_holds_to_the_cent(string ruleSet, int firstRow)
    {
        var rules = new SettlementRules { Rules = Enum.Parse<RuleSet>(ruleSet) }.AsDefault(edition: 1, priceCap: 1000);
        var page = File.ReadAllText(Path.Combine(RepositoryFiles.Root, "docs", "settlement.md")).Replace('−', '-');
        var rows = page.Split("### A worked example")[1]
            .Split('\n')
            .Where(line => line is ['|', ' ', >= '1' and <= '9', ',', ..])
            .Select(line => line.Split('|', StringSplitOptions.TrimEntries)[2..^1])
            .ToArray()[firstRow..(firstRow + 6)];
        var periods = Array.ConvertAll(rows, row =>
            Called(double.Parse(row[0], null)) with
            {
                WithheldMw = double.Parse(row[2], null),
            }
        );
        if (rules.HasDamages)
        {
            periods[3] = periods[3] with
            {
                Awards = [.. Awards.Select(award => award with { MissingMw = award.Mw })],
                DamagesPerHour = 40,
            };
        }

        var paid = LeastDamages
            .AddTo(periods)
            .Zip(rows, (period, row) =>
                rules.Settle(period, double.Parse(row[1] == "–" ? row[0] : row[1], null), periodMinutes: 15)
            )
            .ToArray();

        Assert.Equal(
            rows.Select(row => row[3..].Select(cell => decimal.Parse(cell, null))),
            paid.Select(one => (decimal[])[one.Capacity, one.Deployment, one.Penalty, one.Total])
        );
        var firstFour = paid[..4].Sum(one => one.Total);
        Assert.Contains($"comes to {firstFour + paid[4].Total}. ", page);
        Assert.Contains($"final and comes to {firstFour + paid[5].Total}.", page);
    }

    [Theory]
    [InlineData(nameof(RuleSet.Penalty))]
    [InlineData(nameof(RuleSet.Damages))]
    public void No_reading_pays_more_than_following_the_call(string ruleSet)
    {
        var (random, rules) = (new Random(1), new SettlementRules { Rules = Enum.Parse<RuleSet>(ruleSet) });
        for (var i = 0; i < 1000; i++)
        {
            var period = Called(random.Between(6, 12)) with { CanBeFined = i % 2 == 0 };

            var followed = rules.Settle(period, period.CalledMw, 60);
            var other = rules.Settle(period, random.Between(0, 20), 60);

            Assert.Equal(24 + (13 * Math.Abs(period.CalledMw - 10)), (double)followed.Total, tolerance: 0.005);
            Assert.InRange(other.Total, period.CanBeFined ? decimal.MinValue : 24, followed.Total);
        }
    }

    [Theory]
    [InlineData(13, (1 * 13) + (0.5 * 1000))]
    [InlineData(-14, (1.5 * -14) + (0.5 * 1000))]
    public void Forced_energy_earns_the_reference_price_as_far_as_it_was_owed_and_else_only_pays_its_refund(
        double reference,
        double expected
    )
    {
        var period = Called(12) with
        {
            DeploymentPrice = 1000,
            Forced = new ForcedEnergy(Mw: 1.5, OwedMw: 1, reference),
        };

        Assert.Equal((decimal)expected, SettlementCases.Damages.Settle(period, 12, 60).Deployment);
    }

    [Theory]
    [InlineData(0.96, 0.96)]
    [InlineData(1.04, 1)]
    public void A_VPP_that_always_gives_a_little_less_loses_that_share_of_its_capacity_pay(double effort, double score)
    {
        var read = Series.Of(6, k => (Called(7 + k), 10 + (effort * (k - 3))));

        Assert.Equal(score, PerformanceScore.Of(read, SettlementCases.Damages));
    }

    private static CalledPeriod Called(double mw) =>
        new(BaselineMw: 10, Awards, DeploymentPrice: 13, mw, WithheldMw: 0, CanBeFined: true);
}
