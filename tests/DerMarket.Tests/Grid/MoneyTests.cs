using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Tests.Grid;

public sealed class MoneyTests
{
    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 12)];

    [Theory]
    [InlineData(60)]
    [InlineData(15)]
    public async Task On_the_PJM_network_each_price_is_the_cost_of_one_more_MW_and_the_binding_lines_of_one_less(
        int minutes
    )
    {
        var hour = ByBus(
                TestMarkets.OneHour(File.ReadAllText(RepositoryFiles.Shared("data/networks/pglib_opf_case5_pjm.m")))
            )
            .With(market => market with { PeriodMinutes = minutes });

        var result = (await hour.ClearAsync()).Result;

        Assert.Equal([1, 2, 3, 4, 5], result.Prices.Select(node => node.Bus));
        Assert.All(result.Prices, node =>
            Assert.Equal(PerMwh(WithMoreLoad(hour, node.Bus, period: 0, mw: 1)), node.PricePerMwh[0], 1e-6)
        );
        Assert.Equal(5, result.Prices.DistinctBy(node => Math.Round(node.PricePerMwh[0], 2)).Count());
        var line = Assert.Single(result.BindingLines);
        var narrower = hour.Day.Network with
        {
            Branches = Array.ConvertAll(hour.Day.Network.Branches, branch =>
                branch.Row == line.Row ? branch with { LimitMw = branch.LimitMw - 1 } : branch
            ),
        };
        Assert.Equal((4, 5, -240), (line.From, line.To, Math.Round(line.FlowMw[0], 6)));
        Assert.Equal(PerMwh(hour with { Day = hour.Day with { Network = narrower } }), line.ShadowPricePerMwh[0], 1e-6);

        double PerMwh(Case changed) => (changed.ClearCentrally().Cost.Total - result.Cost.Total) * 60 / minutes;
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void With_scenarios_and_shedding_a_price_lies_between_what_less_load_saves_and_more_load_costs(int seed)
    {
        const double StepMw = 0.01;
        var day = ByBus(RandomMarkets.Draw(seed))
            .With(market => market with { LoadSheddingPrice = seed % 2 == 0 ? 1000 : 14 });
        var result = day.ClearCentrally();
        var period = seed % day.Day.Horizon.Periods;

        Assert.All(result.Prices, node =>
            Assert.InRange(node.PricePerMwh[period], Slope(node.Bus, -StepMw) - 1e-3, Slope(node.Bus, +StepMw) + 1e-3)
        );

        double Slope(int bus, double mw) =>
            (WithMoreLoad(day, bus, period, mw).ClearCentrally().Cost.Total - result.Cost.Total)
            / (mw * day.Day.Horizon.PeriodHours);
    }

    [Fact]
    public async Task Statements_are_pay_as_bid_add_up_to_the_cost_lines_and_reach_the_agents_without_dust()
    {
        var day = TestMarkets
            .ThreeVpps()
            .With(market =>
                market with
                {
                    PeriodMinutes = 30,
                    Vpps =
                    [
                        .. market.Vpps.Select(
                            (vpp, i) =>
                                vpp with
                                {
                                    CapacityPrice = new CapacityPrices(3 + i, 2),
                                    DeploymentPrice = new UpDown(12, 9 + i),
                                }
                        ),
                    ],
                }
            );
        var awards = new Dictionary<string, AwardPublished>();

        var result = (
            await day.ClearAsync(
                (encoded, message) =>
                {
                    _ = message is AwardPublished award && awards.TryAdd(encoded.Route.VppId, award);
                    return [encoded];
                }
            )
        ).Result;

        foreach (var (vpp, won) in day.Day.Market.Vpps.Zip(result.Vpps))
        {
            var award = awards[vpp.Id];
            Assert.Equal(
                new AwardStatement(won.Statement.CapacityPayment, won.Statement.ExpectedDeploymentPayment),
                award.Statement
            );
            Assert.Equal(
                0.5 * ((vpp.CapacityPrice.Up * award.UpMw.Sum()) + (vpp.CapacityPrice.Down * award.DownMw.Sum())),
                award.Statement.CapacityPayment,
                1e-9
            );
            Assert.Equal(
                award.Calls.Sum(call =>
                    call.Probability
                    * 0.5
                    * call.PowerMw.Minus(award.BaselineMw)
                        .Sum(mw => mw > 0 ? vpp.DeploymentPrice.Down * mw : -vpp.DeploymentPrice.Up * mw)
                ),
                award.Statement.ExpectedDeploymentPayment,
                1e-9
            );
            Assert.True(won.Statement.ExpectedPayment > 1);
        }

        var parts = result.Cost.Breakdown;
        Assert.Equal(parts.VppCapacity, result.Vpps.Sum(vpp => vpp.Statement.CapacityPayment), 1e-9);
        Assert.Equal(parts.VppDeployment, result.Vpps.Sum(vpp => vpp.Statement.ExpectedDeploymentPayment), 1e-9);
        Assert.Equal(
            result.Cost.Total,
            result.Cost.Fuel
                + parts.ThermalCapacity
                + parts.VppCapacity
                + parts.ThermalDeployment
                + parts.VppDeployment
                + parts.Curtailment
                + parts.Shedding,
            1e-6
        );
        Assert.DoesNotContain(
            result
                .Generators.SelectMany(unit => unit.UpMw.Concat(unit.DownMw))
                .Concat(result.Vpps.SelectMany(vpp => vpp.UpMw.Concat(vpp.DownMw))),
            mw => mw is > 0 and < 1e-6
        );
    }

    /// <summary>The same day, with the system's load written bus by bus.</summary>
    private static Case ByBus(Case day)
    {
        var buses = day.Day.Network.Buses;
        var series = day.Day.Forecast.Series;
        var loads = buses.Select(bus => new PowerSeries(
            SeriesKind.Load,
            bus.Number,
            series[0].Mw.Times(bus.LoadMw / buses.Sum(one => one.LoadMw))
        ));
        return WithSeries(day, [.. loads, .. series[1..]]);
    }

    private static Case WithMoreLoad(Case day, int bus, int period, double mw) =>
        WithSeries(
            day,
            Array.ConvertAll(day.Day.Forecast.Series, series =>
                series.Name == $"load_{bus}"
                    ? series with
                    {
                        Mw = Series.Of(series.Mw.Length, t => series.Mw[t] + (t == period ? mw : 0)),
                    }
                    : series
            )
        );

    private static Case WithSeries(Case day, PowerSeries[] series) =>
        day with
        {
            Day = day.Day with { Forecast = day.Day.Forecast with { Series = series } },
        };
}
