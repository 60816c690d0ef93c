using DerMarket.Grid.Markets;
using DerMarket.Grid.Settlement;

namespace DerMarket.Tests.Delivery;

public sealed class SettlementTests
{
    private static readonly ReservePrices Prices = new(UpDown.Both(4), UpDown.Both(13));

    [Fact]
    public void The_worked_example_in_the_docs_holds_to_the_cent()
    {
        var page = File.ReadAllText(Path.Combine(RepositoryFiles.Root, "docs", "delivery.md")).Replace('−', '-');
        var rows = page.Split("### A worked example")[1]
            .Split('\n')
            .Where(line => line is ['|', ' ', >= '1' and <= '9', ..])
            .Select(line => line.Split('|', StringSplitOptions.TrimEntries)[2..^1])
            .ToArray();

        var paid = Array.ConvertAll(rows, row =>
            new SettlementRules().Settle(
                new CalledPeriod(
                    10,
                    new UpDown(4, 2),
                    Prices,
                    double.Parse(row[0], null),
                    double.Parse(row[2], null),
                    CanBeFined: true
                ),
                double.Parse(row[1] == "–" ? row[0] : row[1], null),
                periodMinutes: 15
            )
        );

        Assert.Equal(6, rows.Length);
        Assert.Equal(
            rows.Select(row => row[3..].Select(cell => decimal.Parse(cell, null))),
            paid.Select(one => (decimal[])[one.Capacity, one.Deployment, one.Penalty, one.Total])
        );
        var firstFour = paid[..4].Sum(one => one.Total);
        Assert.Contains($"comes to {firstFour + paid[4].Total}. The late", page);
        Assert.Contains($"final and comes to {firstFour + paid[5].Total}.", page);
    }

    [Fact]
    public void No_reading_pays_more_than_following_the_call_and_each_direction_has_its_own_price()
    {
        var random = new Random(1);
        var rules = new SettlementRules();
        var prices = new ReservePrices(new UpDown(3, 5), new UpDown(20, 7));
        for (var i = 0; i < 1000; i++)
        {
            var period = new CalledPeriod(5, new UpDown(4, 2), prices, random.Between(1, 7), 0, CanBeFined: i % 2 == 0);

            var followed = rules.Settle(period, period.CalledMw, 60);
            var other = rules.Settle(period, random.Between(-5, 15), 60);

            var expected = period.CalledMw < 5 ? 20 * (5 - period.CalledMw) : 7 * (period.CalledMw - 5);
            Assert.Equal(22 + expected, (double)followed.Total, tolerance: 0.005);
            Assert.InRange(other.Total, period.CanBeFined ? decimal.MinValue : 22, followed.Total);
        }
    }
}
