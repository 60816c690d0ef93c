using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Contingency;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Firm;

/// <summary>
/// The cheapest schedule for a whole day's forecast alone, with the units' contingency reserve. A sweep stays within
/// reach of it, and so never runs into a dead end.
/// </summary>
internal sealed class ForecastPlan
{
    /// <summary>By unit and period.</summary>
    private readonly double[][] _scheduleMw;
    private readonly double[][] _contingencyMw;

    /// <exception cref="InfeasibleException">No schedule balances the forecast.</exception>
    public ForecastPlan(MarketDay day, IEnumerable<(Vpp Vpp, double[] BaselineMw)> vpps, CancellationToken cancellation)
    {
        var baselines = vpps.Select(vpp => new DispatchParticipant(vpp.Vpp, vpp.BaselineMw, IsFlexible: false));
        using var dispatch = new StochasticDispatch(DispatchProblem.Of(day, baselines, scenarios: []));
        var reservesMw = AddCover(day, dispatch);
        var solution = dispatch.Model.Solve(cancellation);
        _scheduleMw = Array.ConvertAll(dispatch.Units, block => solution[block.ScheduleMw]);
        _contingencyMw = Array.ConvertAll(reservesMw, own => solution[own]);
    }

    /// <summary>Within a ramp of the last schedule and of the plan's next. The plan itself always is.</summary>
    public PowerRange ScheduleRange(UnitProvider unit, int t, PeriodAwards? before)
    {
        var plan = _scheduleMw[unit.Index];
        var (leastMw, mostMw) = (double.NegativeInfinity, double.PositiveInfinity);
        if (before is not null)
        {
            var (upMw, downMw) = unit.In(t).ScheduleRampMw;
            StayWithin(before.ScheduledMw(unit), belowMw: downMw, aboveMw: upMw);
        }

        if (t + 1 < plan.Length)
        {
            var (upMw, downMw) = unit.In(t + 1).ScheduleRampMw;
            StayWithin(plan[t + 1], belowMw: upMw - _contingencyMw[unit.Index][t + 1], aboveMw: downMw);
        }

        return new PowerRange(Math.Min(plan[t], leastMw), Math.Max(plan[t], mostMw));

        void StayWithin(double ofMw, double belowMw, double aboveMw)
        {
            leastMw = Math.Max(leastMw, ofMw - belowMw);
            mostMw = Math.Min(mostMw, ofMw + aboveMw);
        }
    }

    /// <returns>Each unit's contingency reserve, by period.</returns>
    private static LinearExpression[][] AddCover(MarketDay day, StochasticDispatch dispatch)
    {
        var periods = day.Horizon.Periods;
        if (ContingencyRules.Of(day.Market) is not { } rules)
        {
            return Array.ConvertAll(dispatch.Units, _ => new LinearExpression[periods]);
        }

        var system = new PowerSystem(day, vpps: []);
        var covers = Series.Of(periods, t => new UnitLossCover(
            system,
            rules,
            dispatch,
            (t, t),
            provider => new PowerRange(0, rules.OfferMw((UnitProvider)provider, t, periods))
        ));
        return Array.ConvertAll(system.Units, unit => Array.ConvertAll(covers, cover => cover[unit]));
    }
}
