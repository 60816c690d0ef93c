using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Firm;

/// <summary>
/// Sizes a day's awards by carrying all sample days through the periods together. Each period's awards come from the
/// <see cref="AwardSizing"/>, for the states to which the earlier periods have brought the days.
/// </summary>
/// <param name="vpps">In the order of the system's.</param>
/// <param name="isPilot">Whether it mainly prepares other sweeps, and may be coarser.</param>
internal sealed class ForwardSweep(PowerSystem system, ForecastPlan plan, SweptVpp[] vpps, bool isPilot = false)
{
    private readonly AwardSizing _sizing = new(
        system,
        system.Vpps.Zip(vpps).ToDictionary(),
        RepresentativeSamples.FinenessFor(system, isPilot)
    );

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
                unit => plan.ScheduleRange(unit, t, before),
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
}
