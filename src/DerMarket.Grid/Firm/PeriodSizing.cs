using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Firm;

/// <summary>One period's schedule and awards, with the prices of the linear program that gave them.</summary>
/// <param name="Result">That program's own, for a day of one period.</param>
/// <param name="FlowsMw">Day-ahead, by line.</param>
internal sealed record SizedPeriod(PeriodAwards Awards, ClearingResult Result, double[] FlowsMw);

/// <summary>
/// The two-stage dispatch (20) of one period. Its scenarios are sample days in the state to which the earlier periods
/// have brought them, so each has its own range for every provider.
/// </summary>
internal sealed class PeriodSizing : IRowColumnGenerator, IDisposable
{
    private readonly RealTimeGridModel _model;
    private readonly OperatedDay[] _days;
    private readonly StochasticDispatch _dispatch;

    /// <summary>The injections that may leave their ranges, and that no row holds yet.</summary>
    private readonly List<(LinearExpression Mw, double LeastMw, double MostMw)> _unlimited = [];

    /// <param name="scheduleLimitsMw">By unit.</param>
    public PeriodSizing(
        RealTimeGridModel model,
        (double Least, double Most)[] scheduleLimitsMw,
        (OperatedDay Day, double Probability)[] samples
    )
    {
        var t = samples[0].Day.Period;
        var series = model.Day.Forecast.OrderedSeries();
        var scenarios = Array.ConvertAll(samples, sample => new Scenario(
            sample.Day.Actuals.Name,
            sample.Probability,
            [.. series.Zip(sample.Day.Actuals.SeriesMw, (one, mw) => one with { Mw = [mw[t]] })]
        ));
        var forecast = new Forecast(Array.ConvertAll(series, one => one with { Mw = [one.Mw[t]] }), null, scenarios);

        _model = model;

        _days = Array.ConvertAll(samples, sample => sample.Day);
        _dispatch = new StochasticDispatch(
            model.Day.From(t, forecast) with
            {
                Bids = StoredEnergyPrice.Bids(model, t),
            },
            model.Vpps.Select(vpp => new DispatchParticipant(vpp.Vpp, [vpp.BaselineMw[t]], IsFlexible: true)),
            new LpSolverOptions { DefersColumns = true },
            ImbalanceRule.Priced,
            model.Flows
        );
        foreach (var (unit, (leastMw, mostMw)) in _dispatch.Units.Zip(scheduleLimitsMw))
        {
            unit.LimitSchedule(0, leastMw, mostMw);
        }

        for (var s = 0; s < _days.Length; s++)
        {
            AddRanges(s);
        }

        _dispatch.Model.AddGenerator(this);
    }

    public SizedPeriod Solve(CancellationToken cancellation)
    {
        var solution = _dispatch.Model.Solve(cancellation);
        var result = _dispatch.ReadResult(solution);
        return new SizedPeriod(
            DayAwards.Of(result, _model.Day.Market).Periods[0],
            result,
            _dispatch.DayAheadBalances[0].FlowsMw(solution)
        );
    }

    /// <summary>A unit's ramp in a sample, once it is broken.</summary>
    public int Generate(LpSolution solution) =>
        _unlimited.RemoveAll(one =>
        {
            var mw = solution[one.Mw];
            var isBroken = mw < one.LeastMw - _model.ToleranceMw || mw > one.MostMw + _model.ToleranceMw;
            if (isBroken)
            {
                _dispatch.Model.AddRange(one.LeastMw, one.Mw, one.MostMw);
            }

            return isBroken;
        });

    public void Dispose() => _dispatch.Dispose();

    private void AddRanges(int sample)
    {
        var day = _days[sample];
        foreach (var (i, unit) in _dispatch.Units.Index())
        {
            if (day.LeastMw[i] > unit.Unit.MinMw || day.MostMw[i] < unit.Unit.MaxMw)
            {
                _unlimited.Add((unit.OutputMw(sample, 0), day.LeastMw[i], day.MostMw[i]));
            }
        }

        foreach (var (v, vpp) in _dispatch.Vpps.Index())
        {
            var i = _dispatch.Units.Length + v;
            var (baselineMw, maxMw) = (
                vpp.Participant.BaselineMw[0],
                vpp.Participant.Vpp.MaxMw ?? LinearModel.Unbounded
            );

            // A range wholly beyond the prequalified limit raises the award later, and the set is then shrunk.
            _dispatch.Model.AddRange(
                Math.Min(-day.MostMw[i], baselineMw + maxMw),
                baselineMw + vpp.DeviationMw[sample][0],
                Math.Max(-day.LeastMw[i], baselineMw - maxMw)
            );
        }
    }
}
