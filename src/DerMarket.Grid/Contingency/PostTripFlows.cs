using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Contingency;

/// <summary>
/// The lines must carry contingency reserve to where a unit is lost. From the schedule, the others replace unit k:
/// <code>
/// 0 ≤ d_i ≤ c_i,   Σ_(i ≠ k) d_i + lack ≥ loss_k,   |PTDF·(injection + d − Σ d at k's bus)| ≤ limit
/// </code>
/// A unit's rows are added once reserve that comes in proportion to the awards would overload a line.
/// </summary>
internal sealed class PostTripFlows(LinearModel model, PowerBalance schedule, Variable lackMw, double toleranceMw)
    : IRowColumnGenerator
{
    private const int NewLimitsPerPass = 4;

    private readonly Dictionary<UnitProvider, LinearExpression[]> _injectionsMw = [];
    private readonly HashSet<(UnitProvider Unit, FlowLimit Limit)> _limited = [];

    /// <summary>Of the sellers in the units' island.</summary>
    public required IReadOnlyDictionary<Provider, LinearExpression> ReserveMw { get; init; }

    public required (UnitProvider Unit, LinearExpression LossMw)[] Losses { get; init; }

    private ContingencyAnalysis Lines => schedule.Lines;

    public int Generate(LpSolution solution)
    {
        var (added, scheduledMw) = (0, solution[schedule.InjectionMw]);
        foreach (var (unit, lossMw) in Losses)
        {
            var isModelled = _injectionsMw.TryGetValue(unit, out var injectionMw);
            var nowMw = isModelled
                ? solution[injectionMw!]
                : InProportion(unit, solution[lossMw], scheduledMw, solution);
            var flowsMw = Lines.Flow.FlowsMw(nowMw);
            var overloads = Lines
                .Overloads(flowsMw, 1000 * toleranceMw)
                .Where(one => !_limited.Contains((unit, one.Limit)));
            foreach (
                var (limit, _) in overloads.OrderByDescending(one => one.ExcessMw).Take(NewLimitsPerPass).ToArray()
            )
            {
                injectionMw ??= AddReplacement(unit, lossMw);
                _injectionsMw[unit] = injectionMw;
                schedule.AddFlowLimit(limit, injectionMw, (nowMw, flowsMw));
                _limited.Add((unit, limit));
                added++;
            }
        }

        return added;
    }

    private (Provider Provider, LinearExpression ReserveMw)[] Helpers(UnitProvider lost) =>
        [.. ReserveMw.Where(one => one.Key != lost).Select(one => (one.Key, one.Value))];

    /// <returns>By bus.</returns>
    private double[] InProportion(UnitProvider lost, double lossMw, double[] scheduledMw, LpSolution solution)
    {
        var helpers = Helpers(lost);
        var (reserveMw, neededMw) = (helpers.Sum(one => solution[one.ReserveMw]), lossMw - solution[lackMw]);
        var share = reserveMw > 0 ? Math.Clamp(neededMw / reserveMw, 0, 1) : 0;
        double[] injectionMw = [.. scheduledMw];
        injectionMw[lost.Bus] -= share * reserveMw;
        foreach (var (provider, ownMw) in helpers)
        {
            injectionMw[provider.Bus] += share * solution[ownMw];
        }

        return injectionMw;
    }

    private LinearExpression[] AddReplacement(UnitProvider lost, LinearExpression lossMw)
    {
        LinearExpression[] injectionMw = [.. schedule.InjectionMw];
        List<Variable> deployedMw = [];
        foreach (var atBus in Helpers(lost).GroupBy(one => one.Provider.Bus, one => one.ReserveMw))
        {
            deployedMw.Add(model.AddVariable());
            model.AddAtMost(deployedMw[^1], LinearExpression.Sum(atBus));
            injectionMw[atBus.Key] += deployedMw[^1];
        }

        injectionMw[lost.Bus] -= LinearExpression.Sum(deployedMw);
        model.AddAtMost(lossMw, LinearExpression.Sum(deployedMw) + lackMw);
        return injectionMw;
    }
}
