using DerMarket.Cases;
using DerMarket.Cases.Examples;
using DerMarket.Core;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Results;

namespace DerMarket.Tests.Grid;

/// <summary>Markets with short periods that are large enough to be planned by the hour.</summary>
[FullSuiteOnly]
public sealed class QuarterHourTests
{
    private const int Periods = 96;
    private const int Scenarios = 14;
    private const double RampMwPerHour = 5;

    [Fact]
    public async Task Awards_from_a_rolling_horizon_are_deliverable_and_refinement_only_lowers_their_cost()
    {
        var drawn = Draw(seed: 1, windMw: 40);
        var day = drawn with
        {
            Day = drawn.Day with
            {
                Bids = Series.Of(Periods, t => new Bid("vpp-0", t + 1, CapacityUp: t % 7)),
                Outages = [new Outage(OutageType.Line, 2, 41, 48, 0), new Outage(OutageType.Unit, 2, 21, 28, 30)],
            },
        };
        Assert.Equal(4, CoarsePeriods.For(day.Day).Step);

        var preference = (await day.By(Method.Preference).ClearAsync()).Result;
        var refined = (await day.By(Method.Refined).ClearAsync()).Result;

        double[] totals =
        [
            refined.Cost.LowerBound!.Value,
            day.ClearCentrally().Cost.Total,
            refined.Cost.Total,
            preference.Cost.Total,
        ];
        Assert.Equal(totals.Order(), totals);
        Assert.All([preference, refined], result =>
        {
            Assert.True(result.ExpectedDerDeploymentMwh > 0);
            DeliverabilityChecker.AssertDeliverable(day, result, corners: 1);
            AssertRampsKept(day, result);
        });
    }

    [Fact]
    public void A_rolling_horizon_carries_a_binding_ramp_from_each_window_into_the_next()
    {
        var day = Draw(seed: 3, windMw: 40);
        using var whole = new StochasticDispatch(day.Day, []);
        using var hourly = new CoarsePeriods(4).Dispatch(day.Day, day.Day.Forecast.Scenarios, []);
        var plan = hourly.ReadResult(day.Day, hourly.Model.Solve(Token));

        var rolled = new RollingHorizonDispatch(day.Day, [], plan, hour: 4).Solve(_ => { }, Token);

        var optimum = whole.Model.Solve(Token).Objective;
        var cheapMw = rolled.Generators[0].ScheduleMw;

        // Windows without a terminal constraint cost 23% more here.
        Assert.InRange(rolled.Cost.Total / optimum, 1 - 1e-9, 1.03);
        AssertRampsKept(day, rolled);
        Assert.Contains(Enumerable.Range(1, 23), hour =>
            Math.Abs(cheapMw[4 * hour] - cheapMw[(4 * hour) - 1]) > (RampMwPerHour / 4) - 1e-6
        );
    }

    [Fact]
    public async Task A_day_whose_surplus_cannot_be_curtailed_still_clears_within_the_sets()
    {
        var day = Draw(seed: 2, windMw: 0);

        var result = (await day.By(Method.Preference).ClearAsync()).Result;

        Assert.Empty(result.Warnings);
        DeliverabilityChecker.AssertDeliverable(day, result, corners: 1);
        AssertRampsKept(day, result);
    }

    private static void AssertRampsKept(Case day, ClearingResult result)
    {
        foreach (var (unit, generator) in day.Day.Network.Units.Zip(result.Generators))
        {
            var stepsMw = generator.ScheduleMw[1..].Minus(generator.ScheduleMw[..^1]);
            Assert.InRange(stepsMw.MaxAbs(), 0, unit.RampMwIn(0.25).Up + 1e-6);
        }
    }

    /// <summary>The load swings faster than the cheap unit can ramp. Only wind can be curtailed.</summary>
    private static Case Draw(int seed, double windMw)
    {
        var random = new Random(seed);
        var market = new Market { PeriodMinutes = 15, Vpps = Series.Of(3, v => new Vpp($"vpp-{v}", 1 + v)) };
        var network = new Network(
            100,
            [new Bus(1, 1, 0), new Bus(2, 2, 0), new Bus(3, 1, 0)],
            [new Branch(1, 1, 2, 0.1, 0, 40), new Branch(2, 2, 3, 0.1, 0, null), new Branch(3, 1, 3, 0.2, 0, 30)],
            [
                new ThermalUnit(1, 1, 0, 70, RampMwPerHour, new FuelCost([0.05, 25, 0], [])),
                new ThermalUnit(2, 3, 0, 100, null, new FuelCost([0.02, 45, 0], [])),
            ]
        );
        var loadMw = Series.Of(Periods, t => 60 + windMw + (20 * Math.Sin(t * Math.PI / 24)));
        var scenarios = Series.Of(Scenarios, s => new Scenario(
            $"s{s}",
            1.0 / Scenarios,
            [new PowerSeries(SeriesKind.Load, null, loadMw.Plus(random.NextCorrelated(Periods, 0.9).Times(3)))]
        ));
        var forecast = new Forecast(
            [
                new PowerSeries(SeriesKind.Load, null, loadMw),
                new PowerSeries(SeriesKind.Wind, 2, Series.Of(Periods, _ => windMw)),
            ],
            Series.Of(Periods, _ => 4.0),
            scenarios
        );
        return new Case(
            new MarketDay(new DateOnly(2027, 1, 15), market, network, forecast),
            SyntheticCaseFactory.DrawDers(random, market, 9),
            []
        );
    }
}
