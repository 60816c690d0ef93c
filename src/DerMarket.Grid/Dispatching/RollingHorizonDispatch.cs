using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Dispatching;

/// <summary>A few periods of the day, whose VPPs are still to be confined to what they can deliver.</summary>
/// <param name="DeviationsSoFarMw">Of a VPP in a scenario, in all periods before the window.</param>
internal sealed record DispatchWindow(
    StochasticDispatch Dispatch,
    int First,
    int End,
    Func<int, int, double[]> DeviationsSoFarMw
);

/// <summary>
/// The dispatch (20), solved an hour at a time with one more hour of look-ahead. Its time grows only with the periods,
/// where that of the simplex method on the whole day grows with their square.
/// </summary>
/// <param name="plan">A dispatch of the whole day, perhaps in longer periods, that guides the slow units.</param>
/// <param name="hour">The periods in about an hour.</param>
internal sealed class RollingHorizonDispatch(
    MarketDay day,
    DispatchParticipant[] participants,
    ClearingResult plan,
    int hour
)
{
    private readonly DispatchProblem _whole = DispatchProblem.Of(day, participants, day.Forecast.Scenarios);

    /// <exception cref="InfeasibleException">A window ended where the next cannot go on.</exception>
    public ClearingResult Solve(Action<DispatchWindow> confine, CancellationToken cancellation)
    {
        List<SolvedWindow> solved = [];
        for (var first = 0; first < day.Horizon.Periods; first += solved[^1].Periods)
        {
            var end = Math.Min(day.Horizon.Periods, first + (2 * hour));
            using var dispatch = Build(first..end, solved.LastOrDefault());
            confine(
                new DispatchWindow(dispatch, first, end, (v, s) =>
                    [.. solved.SelectMany(window => window.Values(window.Dispatch.Vpps[v].DeviationMw[s]))]
                )
            );
            solved.Add(
                new SolvedWindow(
                    dispatch,
                    dispatch.Model.Solve(cancellation),
                    end == day.Horizon.Periods ? end - first : hour
                )
            );
        }

        return DispatchResultReader.ReadResult(day, new SolvedDispatch([.. solved]));
    }

    private StochasticDispatch Build(Range periods, SolvedWindow? before)
    {
        var dispatch = new StochasticDispatch(_whole.Window(periods));
        foreach (var (unit, earlier) in dispatch.Units.Zip(before?.Dispatch.Units ?? []))
        {
            var last = before!.Periods - 1;
            unit.ContinueFrom(
                before.Solution[earlier.ScheduleMw[last]],
                Series.Of(_whole.Scenarios.Length, s => before.Solution[earlier.OutputMw(s, last)])
            );
        }

        EndNearPlan(dispatch, periods.End.Value);
        return dispatch;
    }

    /// <summary>
    /// The terminal constraint. A slow unit must start to move hours ahead, which no window sees. So its schedule ends
    /// within half a period's ramp of the plan's, which is interpolated between the middles of the plan's periods.
    /// </summary>
    private void EndNearPlan(StochasticDispatch dispatch, int end)
    {
        if (end == day.Horizon.Periods)
        {
            return;
        }

        var position = ((end - 0.5) * day.Market.PeriodMinutes / plan.PeriodMinutes) - 0.5;
        var before = (int)position;
        foreach (var (block, planned) in dispatch.Units.Zip(plan.Generators))
        {
            var hasOutage = day.Outages?.Any(one => one.Type == OutageType.Unit && one.Row == block.Unit.Row) == true;
            var switches = day.Commitment?.Units[block.Unit.Row].IsSwitching.Contains(true) == true;
            var (upMw, downMw) = block.Unit.RampMwIn(1);
            if (Math.Min(upMw, downMw) < block.Unit.MaxMw - block.Unit.MinMw && !hasOutage && !switches)
            {
                var mw = double.Lerp(planned.ScheduleMw[before], planned.ScheduleMw[before + 1], position - before);
                var slackMw = Math.Min(upMw, downMw) * day.Horizon.PeriodHours / 2;
                block.LimitSchedule(dispatch.Horizon.Periods - 1, new PowerRange(mw - slackMw, mw + slackMw));
            }
        }
    }
}
