using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Contingency;

/// <summary>
/// The rows by which the contingency reserve c of one island covers each of its running units k:
/// <code>
/// Σ_(i ≠ k) c_i + lack ≥ schedule_k,   or ≥ the market's fixed loss
/// Σ_(i ≠ k) c_i + lack + lack_s ≥ output_(k,s)   in each scenario s, added once it is broken
/// </code>
/// Without the second row, a low schedule that is always deployed up would need less cover.
/// </summary>
internal sealed class IslandCover : IRowColumnGenerator
{
    private readonly PowerSystem _system;
    private readonly ContingencyRules _rules;
    private readonly StochasticDispatch _dispatch;
    private readonly int _place;
    private readonly UnitProvider[] _running;
    private readonly Dictionary<Provider, LinearExpression> _reserveMw;
    private readonly Variable _totalMw;
    private readonly Variable _lackMw;
    private readonly Variable[] _scenarioLacksMw;
    private readonly Constraint _sum;
    private readonly HashSet<(int Scenario, int Unit)> _covered = [];

    /// <param name="at">The period in the day, and its place in the dispatch.</param>
    /// <param name="reserveMw">Of the island's sellers.</param>
    public IslandCover(
        PowerSystem system,
        ContingencyRules rules,
        StochasticDispatch dispatch,
        (int Period, int Place) at,
        UnitProvider[] running,
        Dictionary<Provider, LinearExpression> reserveMw
    )
    {
        var (model, hours) = (dispatch.Model, system.Horizon.PeriodHours);
        (_system, _rules, _dispatch, _place) = (system, rules, dispatch, at.Place);
        (_running, _reserveMw) = (running, reserveMw);
        _lackMw = model.AddVariable(cost: hours * rules.LackPrice);
        _scenarioLacksMw = Array.ConvertAll(dispatch.Probabilities, p =>
            model.AddVariable(cost: p * hours * rules.LackPrice)
        );
        _totalMw = model.AddFreeVariable();
        _sum = model.AddEqual(LinearExpression.Sum(reserveMw.Values), _totalMw);
        foreach (var unit in running)
        {
            dispatch.Units[unit.Index].KeepRoom(at.Place, reserveMw.GetValueOrDefault(unit));
            model.AddAtMost(LossMw(unit), OthersMw(unit) + _lackMw);
        }

        model.AddGenerator(this);
        model.AddGenerator(
            new PostTripFlows(model, dispatch.DayAheadBalances[at.Place], _lackMw, system.ToleranceMw)
            {
                ReserveMw = reserveMw,
                Losses = Array.ConvertAll(running, unit => (unit, CarriedMw(unit))),
            }
        );

        // The lines need not bring a unit's bus more than that unit could have given.
        LinearExpression CarriedMw(UnitProvider unit) =>
            rules.LossMw is { } mw ? Math.Min(mw, unit.In(at.Period).MaxMw) : LossMw(unit);
    }

    public PeriodCover Read(LpSolution solution) =>
        new(
            _running.Max(unit => solution[LossMw(unit)]),
            solution[_lackMw],
            solution[_lackMw] + _scenarioLacksMw.Max(mw => solution[mw]),
            Math.Abs(solution.Dual(_sum)) / _system.Horizon.PeriodHours
        );

    public int Generate(LpSolution solution)
    {
        var before = _covered.Count;
        for (var s = 0; s < _scenarioLacksMw.Length && _rules.LossMw is null; s++)
        {
            foreach (var unit in _running)
            {
                var uncoveredMw =
                    _dispatch.Units[unit.Index].OutputMw(s, _place) - OthersMw(unit) - _lackMw - _scenarioLacksMw[s];
                if (solution[uncoveredMw] > _system.ToleranceMw && _covered.Add((s, unit.Index)))
                {
                    _dispatch.Model.AddAtMost(uncoveredMw, 0);
                }
            }
        }

        return _covered.Count - before;
    }

    private LinearExpression LossMw(UnitProvider unit) =>
        _rules.LossMw is { } mw ? mw : _dispatch.Units[unit.Index].ScheduleMw[_place];

    private LinearExpression OthersMw(UnitProvider unit) => _totalMw - _reserveMw.GetValueOrDefault(unit);
}
