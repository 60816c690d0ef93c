using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;

namespace DerMarket.Grid.Dispatching;

/// <summary>
/// Keeps a VPP's profile in each scenario within the convex hull of deliverable vertices v_j and, if it is given one, a
/// virtual battery. A vertex enters by column generation, once its reduced cost is negative.
/// <code>
/// deviation = Σ w_j·v_j + w_0·(a point of the battery),  Σ w = 1,  w ≥ 0
/// </code>
/// </summary>
internal sealed class InnerApproximation : IRowColumnGenerator
{
    private const int NewVerticesPerPass = 8;

    /// <summary>As a share of the total cost. A vertex that promises less is not worth another solve.</summary>
    private const double MinGain = 1e-7;

    private readonly LinearModel _model;
    private readonly double[] _baselineMw;
    private readonly ConvexCombination[] _combinations;

    /// <summary>The vertices found so far, as deviations from the baseline.</summary>
    private readonly List<double[]> _vertices = [];

    public InnerApproximation(LinearModel model, VppDispatchBlock vpp, AggregateSet? battery, double periodHours)
    {
        _model = model;
        _baselineMw = vpp.Participant.BaselineMw;
        _combinations =
        [
            .. vpp.DeviationMw.Select(deviationMw =>
            {
                var weight = model.AddVariable(0, battery is null ? 0 : LinearModel.Unbounded);
                var inBattery = battery is null
                    ? new LinearExpression[_baselineMw.Length]
                    : AddBattery(battery, weight, periodHours);
                return new ConvexCombination(
                    [.. deviationMw.Zip(inBattery, model.AddEqual)],
                    model.AddEqual(weight, 1),
                    []
                );
            }),
        ];
        model.AddGenerator(this);
    }

    /// <param name="scenario">
    /// The scenario that it was made for, if any, whose convex combination it enters at once.
    /// </param>
    public void Add(double[] vertexMw, int? scenario = null)
    {
        _vertices.Add(vertexMw.Minus(_baselineMw));
        if (scenario is { } s)
        {
            Enter(_combinations[s], _vertices.Count - 1);
        }
    }

    /// <summary>
    /// The duals of the linking rows: the direction in which moving each scenario's profile would save most.
    /// </summary>
    public double[][] ReadDirections(LpSolution solution) =>
        Array.ConvertAll(_combinations, combination =>
            Array.ConvertAll(combination.Links, link => -solution.Dual(link))
        );

    public int Generate(LpSolution solution)
    {
        var entered = 0;
        foreach (var (combination, direction) in _combinations.Zip(ReadDirections(solution)))
        {
            var toBeat = -solution.Dual(combination.WeightSum);
            var better = _vertices
                .Select((vertex, index) => (Index: index, Gain: direction.Dot(vertex) - toBeat))
                .Where(vertex =>
                    vertex.Gain > MinGain * Math.Abs(solution.Objective) / _combinations.Length
                    && !combination.Members.Contains(vertex.Index)
                )
                .OrderByDescending(vertex => vertex.Gain)
                .Take(NewVerticesPerPass)
                .ToList();
            better.ForEach(vertex => Enter(combination, vertex.Index));
            entered += better.Count;
        }

        return entered;
    }

    private void Enter(ConvexCombination combination, int vertex)
    {
        _model.AddVariable(
            0,
            1,
            0,
            [.. combination.Links.Zip(_vertices[vertex], (link, mw) => (link, -mw)), (combination.WeightSum, 1)]
        );
        combination.Members.Add(vertex);
    }

    /// <summary>A point of the battery times its weight, as a deviation from the baseline.</summary>
    private LinearExpression[] AddBattery(AggregateSet set, Variable weight, double periodHours)
    {
        var baselineMwh = _baselineMw.Times(periodHours).Cumulative();
        LinearExpression earlierMwh = default;
        return Series.Of(_baselineMw.Length, t =>
        {
            // Counted from their lower bounds, which saves a row for each.
            var power = _model.AddVariable();
            var energy = _model.AddVariable();
            _model.AddAtMost(power, (set.MaxPowerMw[t] - set.MinPowerMw[t]) * weight);
            _model.AddAtMost(energy, (set.MaxEnergyMwh[t] - set.MinEnergyMwh[t]) * weight);
            var mw = power + ((set.MinPowerMw[t] - _baselineMw[t]) * weight);
            var mwh = energy + ((set.MinEnergyMwh[t] - baselineMwh[t]) * weight);
            _model.AddEqual(mwh, earlierMwh + (periodHours * mw));
            earlierMwh = mwh;
            return mw;
        });
    }

    /// <param name="Links">Per period: the deviation equals the convex combination.</param>
    private sealed record ConvexCombination(Constraint[] Links, Constraint WeightSum, HashSet<int> Members);
}
