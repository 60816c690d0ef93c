using DerMarket.Grid.Live;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Results;
using DerMarket.Hosting.InProcess;
using static DerMarket.Tests.Live.LiveCases;

namespace DerMarket.Tests.Contingency;

[FullSuiteOnly]
public sealed class ReplanAfterTripTests
{
    private static readonly Lazy<Task<ClearedDay>> Cleared = new(() => CoveredIsland.ClearAsync());

    [Theory]
    [InlineData(1, 2)]
    [InlineData(2, 5)]
    [InlineData(1, 14)]
    [InlineData(3, 17)]
    [InlineData(1, 20)]
    public async Task A_re_plan_covers_the_next_loss_although_the_trip_has_drained_the_VPPs(int row, int period)
    {
        var (day, result) = (CoveredIsland, (await Cleared.Value).Result);
        var days = new TrippedDays(day, result, day.Measured(seed: period, spread: 0.02));
        var drained = days.After(row, period * days.Times.StepsPerPeriod, loadFactor: 1.3)
            .ElementAt(days.Times.StepsPerPeriod + 1);
        var tripped = day.Day with { Outages = [new(OutageType.Unit, row, period + 1, 24, LimitMw: 0)] };
        var inForce = DeliveryDispatcher.Of(tripped, PublishedAwards.Of(result));
        var replanner = new Replanner(
            inForce,
            day.Day.Forecast,
            result.Generators,
            days.Times.StartOfStep(drained.Index)
        );

        var plan = replanner.Solve(drained.Before, 1, "a trip", Token);

        var coverMw =
            plan.Generators.Sum(unit => unit.ContingencyMw![23]) + plan.Vpps.Sum(vpp => vpp.ContingencyMw![23]);
        Assert.Equal(0, plan.Generators[row - 1].ScheduleMw[23]);
        Assert.All(plan.Generators, unit =>
            Assert.InRange(unit.ScheduleMw[23], 0, coverMw - unit.ContingencyMw![23] + 1e-3)
        );
    }
}
