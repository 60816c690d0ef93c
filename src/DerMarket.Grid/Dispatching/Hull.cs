using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;

namespace DerMarket.Grid.Dispatching;

/// <summary>
/// Keeps a VPP's profile in each scenario a mixture of deliverable vertices and, if it is given one, of a point in a
/// virtual battery. A vertex enters a scenario's mixture once the prices there show that it would help.
/// </summary>
internal sealed class Hull : ILazyPart
{
    private const int NewVerticesPerPass = 8;

    /// <summary>As a share of the total cost. A vertex that promises less is not worth another solve.</summary>
    private const double LeastGain = 1e-7;

    private readonly LinearModel _model;
    private readonly double[] _baselineMw;
    private readonly Mixture[] _mixtures;

    /// <summary>As deviations from the baseline.</summary>
    private readonly List<double[]> _vertices = [];

    public Hull(LinearModel model, VppBlock vpp, AggregateSet? battery, double periodHours)
    {
        (_model, _baselineMw) = (model, vpp.Participant.BaselineMw);
        _mixtures = [.. vpp.DeviationMw.Select(deviationMw =>
        {
            var weight = model.AddVariable(0, battery is null ? 0 : LinearModel.Unbounded);
            var inBattery = battery is null ? new Linear[_baselineMw.Length] : AddBattery(battery, weight, periodHours);
            return new Mixture([.. deviationMw.Zip(inBattery, model.AddEqual)], model.AddEqual(weight, 1), []);
        })];
        model.AddLazy(this);
    }

    /// <param name="scenario">The scenario that it was made for, if any, whose mixture it enters at once.</param>
    public void Add(double[] vertexMw, int? scenario = null)
    {
        _vertices.Add(vertexMw.Minus(_baselineMw));
        if (scenario is { } s)
        {
            Enter(_mixtures[s], _vertices.Count - 1);
        }
    }

    /// <summary>The direction in which each scenario's profile would most like to move.</summary>
    public double[][] ReadDirections(Solution solution) => Array.ConvertAll(_mixtures, mixture => Array.ConvertAll(mixture.Links, link => -solution.Dual(link)));

    public int Extend(Solution solution)
    {
        var entered = 0;
        foreach (var (mixture, direction) in _mixtures.Zip(ReadDirections(solution)))
        {
            var toBeat = -solution.Dual(mixture.WeightSum);
            var better = _vertices.Select((vertex, index) => (Index: index, Gain: direction.Dot(vertex) - toBeat))
                .Where(vertex => vertex.Gain > LeastGain * Math.Abs(solution.Objective) / _mixtures.Length && !mixture.Members.Contains(vertex.Index))
                .OrderByDescending(vertex => vertex.Gain)
                .Take(NewVerticesPerPass)
                .ToList();
            better.ForEach(vertex => Enter(mixture, vertex.Index));
            entered += better.Count;
        }

        return entered;
    }

    private void Enter(Mixture mixture, int vertex)
    {
        _model.AddVariable(0, 1, 0, [.. mixture.Links.Zip(_vertices[vertex], (link, mw) => (link, -mw)), (mixture.WeightSum, 1)]);
        mixture.Members.Add(vertex);
    }

    /// <summary>A point of the battery times its weight, as a deviation from the baseline.</summary>
    private Linear[] AddBattery(AggregateSet set, Variable weight, double periodHours)
    {
        var baselineMwh = _baselineMw.Times(periodHours).Cumulative();
        Linear earlierMwh = default;
        return Series.Of(_baselineMw.Length, t =>
        {
            // Counted from their lower bounds, which saves a row for each.
            var (power, energy) = (_model.AddVariable(), _model.AddVariable());
            _model.AddAtMost(power, (set.MaxPowerMw[t] - set.MinPowerMw[t]) * weight);
            _model.AddAtMost(energy, (set.MaxEnergyMwh[t] - set.MinEnergyMwh[t]) * weight);
            var (mw, mwh) = (power + ((set.MinPowerMw[t] - _baselineMw[t]) * weight), energy + ((set.MinEnergyMwh[t] - baselineMwh[t]) * weight));
            _model.AddEqual(mwh, earlierMwh + (periodHours * mw));
            earlierMwh = mwh;
            return mw;
        });
    }

    /// <param name="Links">Per period: the deviation equals the mixture.</param>
    private sealed record Mixture(Constraint[] Links, Constraint WeightSum, HashSet<int> Members);
}
