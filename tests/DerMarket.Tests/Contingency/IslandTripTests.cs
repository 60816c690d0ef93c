using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Grid.Firm;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;
using DerMarket.Grid.Scenarios;
using DerMarket.Hosting.InProcess;
using DerMarket.Hosting.Replay;
using static DerMarket.Tests.Live.LiveCases;

namespace DerMarket.Tests.Contingency;

/// <summary>The whole island example, whose reserve must come within 10 minutes, and last for 60.</summary>
[FullSuiteOnly]
public sealed class IslandTripTests
{
    private const int ResponseSteps = 2;
    private const int SustainSteps = 12;
    private const double ToleranceMw = 1e-3;

    private static readonly Lazy<Task<ClearedDay>> Cleared = new(() => ExampleIsland.ClearAsync());

    /// <summary>A load that stays above its forecast calls the batteries up all day.</summary>
    [Theory]
    [InlineData(1, 1.0)]
    [InlineData(2, 1.04)]
    public async Task No_trip_sheds_load_once_the_response_time_is_over(int seed, double loadFactor)
    {
        var days = await OperateAsync(seed, loadFactor);

        var shedding =
            from trip in Trips(days)
            from step in days.After(trip.Row, trip.Step).Take(SustainSteps).Skip(ResponseSteps)
            where step.Dispatch.UnservedMw > ToleranceMw
            select $"unit {trip.Row} at step {trip.Step}: {step.Dispatch.UnservedMw:F3} MW at step {step.Index}";

        Assert.All((await Cleared.Value).Result.UnitLoss!.LackMw, mw => Assert.Equal(0, mw));
        AssertNone(shedding);
    }

    [Fact]
    public async Task After_any_trip_each_seller_gives_all_that_it_sold_in_time_and_for_long_enough()
    {
        var days = await OperateAsync(seed: 2, loadFactor: 1.04);
        var awards = DayAwards.Of(days.System, PublishedAwards.Of((await Cleared.Value).Result)).Periods;

        // Under four times the load, everybody is asked for all that they have.
        var broken =
            from trip in Trips(days)
            where days.Ordinary[trip.Step].Dispatch.InjectionsMw[trip.Row - 1] > 0
            from step in days.After(trip.Row, trip.Step, loadFactor: 4).Take(SustainSteps).Skip(ResponseSteps)
            let period = awards[step.Before.Period]
            from sold in period.Of(Product.Contingency)
            where (sold.Provider as UnitProvider)?.Unit.Row != trip.Row
            let ordinaryMw = days.Ordinary[step.Index].Dispatch.InjectionMw(sold.Provider)
            let givenMw = step.Dispatch.InjectionMw(sold.Provider)
                - Math.Min(ordinaryMw, period.ScheduledMw(sold.Provider))
            where givenMw < sold.Mw - ToleranceMw
            select $"unit {trip.Row} at step {trip.Step}: provider {sold.Provider.Index} gives {givenMw:F3} of "
                + $"{sold.Mw:F3} MW at step {step.Index}";

        AssertNone(broken);
    }

    [Fact]
    public async Task The_others_cover_each_schedule_and_no_unit_sells_more_than_it_reaches_in_ten_minutes()
    {
        var result = (await Cleared.Value).Result;

        Assert.All(result.Generators.Zip(ExampleIsland.Day.Network.Units), pair =>
        {
            var (own, unit) = pair;
            foreach (var (t, mw) in own.ContingencyMw!.Index())
            {
                var allMw =
                    result.Generators.Sum(one => one.ContingencyMw![t]) + result.Vpps.Sum(one => one.ContingencyMw![t]);
                var reachedMw =
                    own.On![t] ? Math.Min(unit.RampMwIn(10 / 60.0).Up, unit.MaxMw - own.ScheduleMw[t])
                    : unit.Rules!.StartMinutes == 10 ? unit.MinMw
                    : 0;
                Assert.InRange(mw, 0, reachedMw + ToleranceMw);
                Assert.InRange(own.ScheduleMw[t], 0, allMw - mw + ToleranceMw);
            }
        });
        Assert.Contains(result.Vpps, vpp => vpp.ContingencyMw!.Max() > 0.1);
    }

    [Fact]
    public async Task The_devices_themselves_deliver_the_reserve_at_the_end_of_a_day_of_calls_up()
    {
        var result = (await Cleared.Value).Result;
        var days = await OperateAsync(seed: 2, loadFactor: 1.04);
        var trip = Enumerable.Range(72, 18).MaxBy(t => result.Vpps.Sum(vpp => vpp.ContingencyMw![t])) * 3;

        TrippedDays.Step[] steps = [.. days.Ordinary.Take(trip), .. days.After(row: 1, trip, loadFactor: 4)];

        // The checker knows no stay over midnight, which the cars have.
        var vpps = days.System.Vpps.Zip(new AwardsReplay(ExampleIsland, result).Vpps);
        Assert.All(vpps.Where(vpp => vpp.First.Vpp.Id != "cars"), vpp =>
        {
            var callsMw = Array.ConvertAll(steps, step => step.Dispatch.ConsumptionMw(vpp.First));
            var setpoints = vpp.Second.Setpoints([.. callsMw.Select(mw => new CallShare(1 / 3.0, mw)).Chunk(3)]);
            DeliverabilityChecker
                .For(ExampleIsland, vpp.First.Vpp.Id)
                .AssertSetpointsDeliver(setpoints, callsMw.Means(3));
        });
    }

    /// <summary>
    /// Both sweeps have the published commitment, whose gap is far wider than what so few DERs can save.
    /// </summary>
    [Fact(Explicit = true)]
    public async Task DERs_lower_the_cost_of_covering_the_largest_unit()
    {
        var result = (await Cleared.Value).Result;
        var system = DeliveryDispatcher.Of(ExampleIsland.Day, PublishedAwards.Of(result)).System;
        var plan = new ForecastPlan(system.Day, system.Vpps.Select(vpp => (vpp.Vpp, vpp.BaselineMw)), Token);

        var (withVpps, unitsAlone) = (Operate(vppsSell: true), Operate(vppsSell: false));

        var saving = DailyDifference.Of(unitsAlone, withVpps);
        TestContext.Current.SendDiagnosticMessage(
            $"island: the cover's capacity costs {CoverCost(withVpps):F0}, "
                + $"and {CoverCost(unitsAlone):F0} from units alone. A day saves {saving}."
        );
        Assert.True(CoverCost(withVpps) < CoverCost(unitsAlone));
        Assert.InRange(saving.Mean, 2 * saving.StandardError, double.MaxValue);

        OperatedAwards Operate(bool vppsSell)
        {
            var terms = system.Vpps.Zip(result.Vpps, (vpp, own) =>
                new SweptVpp(vpp, system.Day.Market, own.EnergyValues, _ => vppsSell)
            );
            var awards = new ForwardSweep(system, plan, [.. terms])
                .Run(DaySampler.ForSizing(system.Day), [], Token)
                .Awards;
            return OperatedAwards.Replay(system, awards, DaySampler.ForRehearsal(system.Day), keepsLog: false, Token);
        }

        double CoverCost(OperatedAwards operated) =>
            system.Horizon.PeriodHours
            * operated.Awards.Periods.Sum(period =>
                period
                    .Of(Product.Contingency)
                    .Sum(one => one.Mw * one.Provider.PricesIn(period.Period).ContingencyCapacity)
            );
    }

    /// <summary>Every unit in every period. The trip's place within the period takes turns.</summary>
    private static IEnumerable<(int Row, int Step)> Trips(TrippedDays days) =>
        from unit in days.System.Units
        from t in Enumerable.Range(0, days.System.Horizon.Periods)
        select (unit.Unit.Row, (t * days.Times.StepsPerPeriod) + ((t + unit.Index) % days.Times.StepsPerPeriod));

    private static async Task<TrippedDays> OperateAsync(int seed, double loadFactor)
    {
        var measured = ExampleIsland.Measured(seed, spread: 0.02);
        var seriesMw = ExampleIsland
            .Day.Forecast.OrderedSeries()
            .Zip(measured.SeriesMw, (series, mw) => series.Kind == SeriesKind.Load ? mw.Times(loadFactor) : mw);
        return new TrippedDays(ExampleIsland, (await Cleared.Value).Result, measured with { SeriesMw = [.. seriesMw] });
    }

    private static void AssertNone(IEnumerable<string> faults)
    {
        string[] all = [.. faults];
        Assert.True(all is [], $"{all.Length} faults:\n{string.Join('\n', all.Take(20))}");
    }
}
