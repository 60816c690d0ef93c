using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Tests.Trading;

[FullSuiteOnly]
public sealed class RandomTradingTests
{
    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 16)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task With_any_bids_outages_and_limits_a_day_clears_with_deliverable_awards_within_them(int seed)
    {
        var random = new Random(seed);
        var drawn = RandomMarkets
            .DrawReal(seed)
            .Quick()
            .WithVpp("vpp-0", vpp => vpp with { MaxMw = random.Between(0, 1) });
        var periods = drawn.Day.Horizon.Periods;
        var day = drawn with
        {
            Day = drawn.Day with
            {
                Bids = Series.Of(periods, t => new Bid("vpp-0", t + 1, Price(), Price(), Price(), Price())),
                Outages = Series.Of(3, _ => DrawOutage(random, periods)),
            },
        };

        var result = await day.ClearByAsync(((string[])["volume", "preference", "refined", "firm"])[seed % 4]);

        Assert.DoesNotContain(result.Warnings, warning => warning.Contains("failed"));
        Assert.All(result.Vpps.Where(vpp => vpp.Id == "vpp-0"), vpp =>
            Assert.InRange(vpp.UpMw.Concat(vpp.DownMw).Max(), 0, day.Day.Market.Vpps[0].MaxMw!.Value + 1e-7)
        );
        foreach (var (unit, awards) in day.Day.Network.Units.Zip(result.Generators))
        {
            Assert.All(Enumerable.Range(0, periods), t =>
                Assert.InRange(
                    awards.ScheduleMw[t] + awards.UpMw[t],
                    -1e-6,
                    (Outage.LimitOf(day.Day.Outages, OutageType.Unit, unit.Row, t) ?? unit.MaxMw) + 1e-6
                )
            );
        }

        double? Price() => random.Next(4) == 0 ? null : random.Next(4) * random.Between(0, 20);
    }

    private static Outage DrawOutage(Random random, int periods)
    {
        var (type, first) = (random.Next(2) == 0 ? OutageType.Unit : OutageType.Line, random.Next(1, periods + 1));
        return new Outage(
            type,
            random.Next(1, type == OutageType.Unit ? 3 : 4),
            first,
            random.Next(first, periods + 1),
            random.Next(2) * random.Between(5, 30)
        );
    }
}
