using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Firm;

/// <summary>
/// Sizes a day's awards by carrying all sample days through the periods together. Each period's awards come from the
/// <see cref="AwardSizing"/>, for the states to which the earlier periods have brought the days.
/// </summary>
/// <param name="planMw">By row of mpc.gen and period: a schedule that balances the whole forecast.</param>
/// <param name="heldMw">What a VPP has been awarded before in a period, and keeps. Default: nothing.</param>
internal sealed class ForwardSweep(
    PowerSystem system,
    IReadOnlyDictionary<int, double[]> planMw,
    Func<VppProvider, int, UpDown>? heldMw = null
)
{
    private readonly AwardSizing _sizing = new(system, heldMw);

    /// <param name="typical">Days that are operated too, and logged, but that count for nothing.</param>
    public SweepOutcome Run(SampleDay[] samples, SampleDay[] typical, CancellationToken cancellation)
    {
        var start = system.InitialState();
        var weighted = samples
            .Zip(system.InitialStates(samples.Length), (day, own) => new OperatedDay(system, own, day, keepsLog: false))
            .ToArray();
        var logged = Array.ConvertAll(typical, day => new OperatedDay(system, start, day, keepsLog: true));
        var batches = weighted.Concat(logged).Chunk(StateTransition.Lanes).ToArray();
        List<SizedPeriod> periods = [];
        for (var t = start.Period; t < system.Horizon.Periods; t++)
        {
            var before = periods.LastOrDefault()?.Awards;
            var (period, dispatches) = _sizing.Size(
                [
                    .. weighted.Select(day => SampleOf(day, day.Actuals.Probability)),
                    .. logged.Select(day => SampleOf(day, 0)),
                ],
                unit => ScheduleRange(unit, t, before),
                cancellation
            );
            var batched = dispatches.Chunk(StateTransition.Lanes).ToArray();
            ParallelRunner.For(batches.Length, b => OperatedDay.Advance(system, period.Awards, batches[b], batched[b]));
            periods.Add(period);
        }

        return new SweepOutcome(system, [.. periods], weighted, logged);
    }

    private static Sample SampleOf(OperatedDay day, double probability) =>
        new(day.Actuals.Name, probability, day.State, day.Estimate);

    /// <summary>
    /// Within a ramp of the last schedule and of the plan's next. The plan itself always is, so no day dead-ends.
    /// </summary>
    private PowerRange ScheduleRange(UnitProvider unit, int t, PeriodAwards? before)
    {
        var plan = planMw[unit.Unit.Row];
        var (leastMw, mostMw) = (double.NegativeInfinity, double.PositiveInfinity);
        if (before is not null)
        {
            var (upMw, downMw) = unit.In(t).ScheduleRampMw;
            StayWithin(before.ScheduledMw(unit), belowMw: downMw, aboveMw: upMw);
        }

        if (t + 1 < plan.Length)
        {
            var (upMw, downMw) = unit.In(t + 1).ScheduleRampMw;
            StayWithin(plan[t + 1], belowMw: upMw, aboveMw: downMw);
        }

        return new PowerRange(Math.Min(plan[t], leastMw), Math.Max(plan[t], mostMw));

        void StayWithin(double ofMw, double belowMw, double aboveMw)
        {
            leastMw = Math.Max(leastMw, ofMw - belowMw);
            mostMw = Math.Min(mostMw, ofMw + aboveMw);
        }
    }
}
