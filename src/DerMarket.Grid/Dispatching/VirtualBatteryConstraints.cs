using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;

namespace DerMarket.Grid.Dispatching;

/// <summary>
/// (11), (20.j): keeps a VPP's profile in every scenario within translation + scale · B, with both as variables.
/// </summary>
internal sealed class VirtualBatteryConstraints : IRowColumnGenerator
{
    private readonly LinearModel _model;
    private readonly BaseSet _baseSet;
    private readonly LinearExpression[][] _callsMw;
    private readonly HashSet<(int Scenario, int Period, int Side)> _limited = [];

    /// <param name="offsetMw">The translation relative to the baseline.</param>
    public VirtualBatteryConstraints(
        LinearModel model,
        VppDispatchBlock vpp,
        BaseSet baseSet,
        LinearExpression[] offsetMw,
        Variable scale
    )
    {
        _model = model;
        _baseSet = baseSet;
        Scale = scale;
        for (var t = 0; t < baseSet.Periods; t++)
        {
            model.AddAtMost(vpp.HighestMw(t), offsetMw[t] + (baseSet.Widths[t] * Scale));
            model.AddAtMost(offsetMw[t] - (baseSet.Widths[t] * Scale), vpp.LowestMw(t));
        }

        _callsMw =
        [
            .. vpp.DeviationMw.Select(deviationMw => Series.Of(baseSet.Periods, t => deviationMw[t] - offsetMw[t])),
        ];
    }

    private Variable Scale { get; }

    /// <summary>
    /// A battery is full or empty only a few times a day, so an energy limit enters where a scenario overshoots it
    /// most.
    /// </summary>
    public int Generate(LpSolution solution)
    {
        var before = _limited.Count;
        var limit = (_baseSet.HalfPeriods * solution[Scale] * (1 + 1e-11)) + 1e-11;
        foreach (var (scenario, callsMw) in _callsMw.Index())
        {
            var charge = solution[callsMw].Cumulative();
            for (var t = 0; t < charge.Length; t++)
            {
                var side = Math.Sign(charge[t]);
                var isPeak =
                    (t == 0 || side * charge[t] > side * charge[t - 1])
                    && (t + 1 == charge.Length || side * charge[t] >= side * charge[t + 1]);
                if (isPeak && side * charge[t] > limit && _limited.Add((scenario, t, side)))
                {
                    _model.AddAtMost(side * LinearExpression.Sum(callsMw[..(t + 1)]), _baseSet.HalfPeriods * Scale);
                }
            }
        }

        return _limited.Count - before;
    }
}
