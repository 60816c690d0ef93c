using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Live;

/// <summary>A day that was replayed live.</summary>
/// <param name="RegulationMwh">What was measured less what was dispatched, both ways.</param>
internal sealed record LiveReplayedDay(ReplayedDay Replayed, LiveDispatch[] Dispatches, double RegulationMwh);

/// <summary>Lives through days as the daemon would.</summary>
internal sealed class LiveReplay(DeliveryDispatcher periods)
{
    private readonly LiveDispatcher _dispatcher = new(periods);

    /// <summary>Dispatches each step on the measurement of the one before.</summary>
    /// <param name="measured">With a value for each step.</param>
    /// <param name="agents">By VPP. Null for one that gives its published range.</param>
    public LiveReplayedDay Operate(SampleDay measured, IReplayedAgent?[] agents, CancellationToken cancellation)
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
        List<DeliveredPeriod> closed = [];
        VppReadiness[] readiness = [];
        for (var step = 0; step < times.Steps; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            var at = times.StartOfStep(step);
            var estimate = estimator.At(at, observations);
            readiness = live.Dispatches is []
                ? ReplayedDay.Readiness(system, _dispatcher.StateAt(live, at), agents)
                : readiness;
            (live, var from) = _dispatcher.Dispatch(live, at, when => estimator.At(when, observations), readiness);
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
                foreach (var (v, agent) in agents.Index())
                {
                    agent?.Follow(_dispatcher.CallsOf(live, v));
                }

                (live, var period) = _dispatcher.Close(live);
                day.AddToLog(period.Dispatch);
                closed.Add(period);
            }
        }

        var calls = Series.Of(system.Vpps.Length, v =>
            ended.Select(period => _dispatcher.CallsOf(period, v)).ToArray()
        );
        return new LiveReplayedDay(
            new ReplayedDay(day, calls, ReplayedDay.ByVpp(system, closed)),
            [.. ended.SelectMany(period => period.Dispatches)],
            regulationMwh
        );
    }
}
