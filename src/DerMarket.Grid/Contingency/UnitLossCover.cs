using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Contingency;

/// <summary>How one period's contingency reserve covers the loss of a unit.</summary>
/// <param name="LossMw">The greatest loss that it is to cover.</param>
/// <param name="LackMw">By how much it falls short, for the worst loss.</param>
/// <param name="Price">What one more MW would have saved in an hour.</param>
internal sealed record PeriodCover(double LossMw, double LackMw, double Price);

/// <summary>
/// Contingency reserve c in one period of a dispatch. For each running unit k:
/// <code>
/// Σ_(i ≠ k) c_i + lack ≥ schedule_k,   or ≥ the market's fixed loss
/// Σ_(i ≠ k) c_i + lack + lack_s ≥ output_(k,s)   in each scenario s, added once it is broken
/// </code>
/// Without the second row, a low schedule that is always deployed up would need less cover.
/// </summary>
internal sealed class UnitLossCover : IRowColumnGenerator
{
    private readonly PowerSystem _system;
    private readonly ContingencyRules _rules;
    private readonly StochasticDispatch _dispatch;
    private readonly int _place;
    private readonly LinearExpression[] _reserveMw;
    private readonly UnitProvider[] _running;
    private readonly Variable _totalMw;
    private readonly Variable _lackMw;
    private readonly Variable[] _scenarioLacksMw;
    private readonly Constraint _sum;
    private readonly HashSet<(int Scenario, int Unit)> _covered = [];

    /// <param name="at">The period in the day, and its place in the dispatch.</param>
    /// <param name="offeredMw">The least and the most that may be bought from a provider.</param>
    public UnitLossCover(
        PowerSystem system,
        ContingencyRules rules,
        StochasticDispatch dispatch,
        (int Period, int Place) at,
        Func<Provider, PowerRange> offeredMw
    )
    {
        var (model, hours) = (dispatch.Model, system.Horizon.PeriodHours);
        (_system, _rules, _dispatch, _place) = (system, rules, dispatch, at.Place);
        _running = Array.FindAll(system.Units, unit => unit.In(at.Period) is { IsOn: true, MaxMw: > 0 });
        _reserveMw = Array.ConvertAll(system.Providers, provider =>
            offeredMw(provider) is (var leastMw, > 0 and var mostMw)
                ? model.AddVariable(leastMw, mostMw, hours * provider.PricesIn(at.Period).ContingencyCapacity)
                : default(LinearExpression)
        );
        _lackMw = model.AddVariable(cost: hours * rules.LackPrice);
        _scenarioLacksMw = Array.ConvertAll(dispatch.Probabilities, p =>
            model.AddVariable(cost: p * hours * rules.LackPrice)
        );
        _totalMw = model.AddFreeVariable();
        _sum = model.AddEqual(LinearExpression.Sum(_reserveMw), _totalMw);
        model.AddAtMost(rules.LossMw ?? 0, _totalMw + _lackMw);
        foreach (var unit in _running)
        {
            dispatch.Units[unit.Index].KeepRoom(at.Place, this[unit]);
            model.AddAtMost(LossMw(unit), OthersMw(unit) + _lackMw);
        }

        model.AddGenerator(this);
        model.AddGenerator(
            new PostTripFlows(model, dispatch.DayAheadBalances[at.Place], _lackMw, system.ToleranceMw)
            {
                Sellers = [.. system.Providers.Zip(_reserveMw).Where(one => offeredMw(one.First).MostMw > 0)],
                Losses = Array.ConvertAll(_running, unit => (unit, ScheduleMw(unit))),
                MostLossMw = rules.LossMw,
            }
        );
    }

    public LinearExpression this[Provider provider] => _reserveMw[provider.Index];

    public double AwardMw(Provider provider, LpSolution solution) => WithoutRoundOff(solution[this[provider]]);

    public PeriodCover Read(LpSolution solution) =>
        new(
            _rules.LossMw ?? _running.Select(unit => solution[ScheduleMw(unit)]).DefaultIfEmpty().Max(),
            WithoutRoundOff(solution[_lackMw]),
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

    private double WithoutRoundOff(double mw) => mw > 100 * _system.ToleranceMw ? mw : 0;

    private LinearExpression ScheduleMw(UnitProvider unit) => _dispatch.Units[unit.Index].ScheduleMw[_place];

    private LinearExpression LossMw(UnitProvider unit) => _rules.LossMw is { } mw ? mw : ScheduleMw(unit);

    private LinearExpression OthersMw(UnitProvider unit) => _totalMw - this[unit];
}
