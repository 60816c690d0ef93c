using DerMarket.Cases;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Live;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;

namespace DerMarket.Tests.Contingency;

/// <summary>A live day of ordinary calls, and the same day again after the trip of a unit at any step.</summary>
internal sealed class TrippedDays
{
    private readonly Case _day;
    private readonly PublishedAwards _awards;
    private readonly SampleDay _measured;
    private readonly LiveDispatcher _intact;
    private readonly double[] _correlations;
    private readonly Step[] _ordinary;

    /// <param name="measured">With a value for each step.</param>
    public TrippedDays(Case day, ClearingResult result, SampleDay measured)
    {
        (_day, _awards, _measured) = (day, PublishedAwards.Of(result), measured);
        _intact = new LiveDispatcher(DeliveryDispatcher.Of(day.Day, _awards));
        _correlations = LiveEstimator.CorrelationsOf(day.Day);
        _ordinary = [.. Operate(_intact, _intact.Open(), first: 0, loadFactor: 1)];
    }

    public PowerSystem System => _intact.System;

    public DispatchTimes Times => _intact.Times;

    public IReadOnlyList<Step> Ordinary => _ordinary;

    /// <summary>The rest of the day, from the step at which the unit is found to be lost.</summary>
    /// <param name="loadFactor">From then on.</param>
    public IEnumerable<Step> After(int row, int step, double loadFactor = 1)
    {
        var before = _ordinary[step].Before;
        Outage[] outages = [new(OutageType.Unit, row, before.Period + 1, System.Horizon.Periods, LimitMw: 0)];
        var dispatcher = new LiveDispatcher(DeliveryDispatcher.Of(_day.Day with { Outages = outages }, _awards));
        return Operate(dispatcher, before, step, loadFactor);
    }

    private IEnumerable<Step> Operate(LiveDispatcher dispatcher, LiveState live, int first, double loadFactor)
    {
        var system = dispatcher.System;
        var estimator = new LiveEstimator(Times, system.OrderedSeries, _correlations);
        for (var step = first; step < Times.Steps; step++)
        {
            var (at, before) = (Times.StartOfStep(step), live);
            var observations = system
                .OrderedSeries.Index()
                .ToDictionary(
                    one => one.Item.Name,
                    one =>
                        estimator.Observe(
                            one.Index,
                            at,
                            _measured.SeriesMw[one.Index][step] * (one.Item.Kind == SeriesKind.Load ? loadFactor : 1)
                        )
                );
            var readiness = ReplayedDay.Readiness(
                system,
                dispatcher.StateAt(live, at),
                new IReplayedAgent?[system.Vpps.Length]
            );
            live = dispatcher.Dispatch(live, at, when => estimator.At(when, observations), readiness).Next;
            yield return new Step(step, before, live.Dispatches[^1].Outcome.Dispatch);
            live = (step + 1) % Times.StepsPerPeriod == 0 ? dispatcher.Close(live).Next : live;
        }
    }

    internal sealed record Step(int Index, LiveState Before, PeriodDispatch Dispatch);
}
