using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Tests.Firm;

/// <summary>Markets in which backing down is paid back.</summary>
public sealed class RefundTests
{
    [Theory]
    [InlineData("Firm", 13, 13)]
    [InlineData("Firm", 30, -20)]
    [InlineData("Firm", 5, -40)]
    [InlineData("Refined", 5, -40)]
    public async Task No_wind_is_spilled_while_a_unit_with_a_down_award_could_back_down(
        string method,
        double up,
        double down
    )
    {
        var day = Windy(new UpDown(up, down)).By(Enum.Parse<Method>(method));
        var operated = day.Replay((await day.ClearAsync()).Result, DaySampler.ForRehearsal(day.Day));

        var spills = 0;
        foreach (var log in operated.Days.Select(one => one.Log))
        {
            var state = operated.System.InitialState();
            foreach (var (dispatch, awards) in log.Zip(operated.Awards.Periods))
            {
                if (dispatch.TotalMw(EmergencyKind.Curtailment) > 1e-6)
                {
                    spills++;
                    Assert.All(operated.System.Units, unit =>
                        Assert.Equal(
                            state.RangeOf(unit).Nearest(awards.ScheduledMw(unit) - awards[unit, Product.Down]),
                            dispatch.InjectionMw(unit),
                            1e-6
                        )
                    );
                }

                state = operated.System.Next(state, dispatch);
            }
        }

        Assert.InRange(spills, 20, int.MaxValue);
        Assert.True(operated.Summarize().Breakdown.ThermalDeployment < PaidForUp(operated));
    }

    /// <summary>
    /// A refund above the price for up would make a linear program run the VPP both ways, and book a gain.
    /// </summary>
    [Theory]
    [InlineData("Firm")]
    [InlineData("Refined")]
    [InlineData("Volume")]
    public async Task A_VPP_that_pays_back_more_than_it_asks_is_never_deployed_both_ways_at_once(string method)
    {
        var day = Windy(new UpDown(5, -40)).By(Enum.Parse<Method>(method));

        var result = (await day.ClearAsync()).Result;

        var vpp = result.Vpps[0];
        var (upMwh, downMwh) = (Mwh(sign: -1), Mwh(sign: +1));
        var stated = method == "Firm" ? Replayed() : vpp.Statement;
        Assert.True(upMwh > 1 && downMwh > 1);
        Assert.Equal(upMwh, stated.ExpectedDeploymentMwh.Up, 1e-4);
        Assert.Equal(downMwh, stated.ExpectedDeploymentMwh.Down, 1e-4);
        Assert.Equal((5 * upMwh) - (40 * downMwh), stated.ExpectedDeploymentPayment, 1e-2);

        double Mwh(int sign) =>
            result.Probabilities.Dot(
                Array.ConvertAll(vpp.ScenarioMw, mw => mw.Minus(vpp.BaselineMw).Sum(more => Math.Max(0, sign * more)))
            );

        Statement Replayed()
        {
            var operated = day.Replay(result, SampleDay.Of(day.Day.Forecast, day.Day.Forecast.Scenarios));
            return operated.StatementOf(operated.System.Vpps[0]);
        }
    }

    [Fact]
    public void A_refund_follows_the_pieces_of_fuel_that_a_unit_really_saves()
    {
        var day = Windy(UpDown.Both(13)).Day;
        var unit = new PowerSystem(day, []).Units[0];
        var (period, steps) = (unit.In(0), unit.DownPricesIn(0));
        var (fromMw, toMw) = (
            double.Lerp(period.MinMw, period.MaxMw, 0.1),
            double.Lerp(period.MinMw, period.MaxMw, 0.9)
        );

        var saved = period.Fuel.CostAt(toMw - period.MinMw) - period.Fuel.CostAt(fromMw - period.MinMw);

        Assert.True(steps.Prices.Distinct().Count() > 1);
        Assert.Equal(-0.7 * saved, steps.CostPerHour(fromMw, toMw), 1e-6);
    }

    private static double PaidForUp(OperatedAwards operated) =>
        operated
            .System.Units.Select(operated.StatementOf)
            .Sum(own => own.ExpectedDeploymentMwh.Up * own.DeploymentPrice.Up);

    /// <summary>
    /// Six-bus without limits on its lines, where spilling costs less than backing down did in the paper.
    /// </summary>
    private static Case Windy(UpDown deploymentPrice)
    {
        var day = RepositoryFiles.ReadExample("six-bus").Quick();
        var network = day.Day.Network with
        {
            Branches = Array.ConvertAll(day.Day.Network.Branches, line => line with { LimitMw = null }),
        };
        return (day with { Day = day.Day with { Network = network } }).With(market =>
            market with
            {
                CurtailmentPrice = 20,
                ThermalDeploymentPriceFactor = Editions.DefaultsOf(2).ThermalDeploymentPriceFactor,
                Vpps = [market.Vpps[0] with { DeploymentPrice = deploymentPrice }],
            }
        );
    }
}
