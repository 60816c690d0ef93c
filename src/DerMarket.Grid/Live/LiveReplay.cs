using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Live;

/// <summary>A day that was replayed live.</summary>
/// <param name="Day">Its costs, and its periods' means.</param>
/// <param name="Calls">By VPP and period.</param>
/// <param name="RegulationMwh">What was measured less what was dispatched, both ways.</param>
internal sealed record LiveReplayedDay(
    OperatedDay Day,
    LiveDispatch[] Dispatches,
    CallShare[][][] Calls,
    double RegulationMwh
);

/// <summary>Lives through days as the daemon would, with agents that always give their published range.</summary>
internal sealed class LiveReplay(DeliveryDispatcher periods)
{
    private readonly LiveDispatcher _dispatcher = new(periods);

    /// <summary>Dispatches each step on the measurement of the one before.</summary>
    /// <param name="measured">With a value for each step.</param>
    public LiveReplayedDay Operate(SampleDay measured, CancellationToken cancellation)
    {
        var (system, times) = (_dispatcher.System, _dispatcher.Times);
        var estimator = new LiveEstimator(times, system.OrderedSeries, LiveEstimator.CorrelationsOf(system.Day));
        var means = measured with
        {
            SeriesMw = Array.ConvertAll(measured.SeriesMw, mw => mw.Means(times.StepsPerPeriod)),
        };
        var day = new OperatedDay(system, system.InitialState(), means, keepsLog: true);
        var live = _dispatcher.Open();
        var regulationMwh = 0.0;
        Dictionary<string, Observation> observations = [];
        List<LiveState> ended = [];
        for (var step = 0; step < times.Steps; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            var at = times.StartOfStep(step);
            var estimate = estimator.At(at, observations);
            (live, var from) = _dispatcher.Dispatch(
                live,
                at,
                when => estimator.At(when, observations),
                Readiness(live, at)
            );
            day.Ledger.Book(
                periods.Awards.Periods[live.Period],
                from,
                live.Dispatches[^1].Outcome.Dispatch,
                times.Step.TotalHours
            );

            var real = new Estimate(Array.ConvertAll(measured.SeriesMw, mw => mw[step]));
            regulationMwh += times.Step.TotalHours * Math.Abs(system.NetLoadMw(real) - system.NetLoadMw(estimate));
            foreach (var (k, series) in system.OrderedSeries.Index())
            {
                observations[series.Name] = estimator.Observe(k, at, real.SeriesMw[k]);
            }

            if (live.Dispatches.Length == times.StepsPerPeriod)
            {
                ended.Add(live);
                (live, var period) = _dispatcher.Close(live);
                day.AddToLog(period.Dispatch);
            }
        }

        return new LiveReplayedDay(
            day,
            [.. ended.SelectMany(period => period.Dispatches)],
            Series.Of(system.Vpps.Length, v => ended.Select(period => _dispatcher.CallsOf(period, v)).ToArray()),
            regulationMwh
        );
    }

    private VppReadiness[] Readiness(LiveState live, DateTimeOffset at)
    {
        var state = _dispatcher.StateAt(live, at);
        return Array.ConvertAll(_dispatcher.System.Vpps, vpp => new VppReadiness(true, state.ConsumptionRangeOf(vpp)));
    }
}
