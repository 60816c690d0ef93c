using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;

namespace DerMarket.Grid.Dispatching;

/// <summary>
/// Keeps a VPP's profiles within its energy envelope and its cutting planes: all that it can deliver, and more. Rows
/// are generated once they are violated.
/// </summary>
internal sealed class OuterApproximation : IRowColumnGenerator
{
    private const int NewRowsPerPass = 3;

    private readonly LinearModel _model;
    private readonly VppDispatchBlock _vpp;
    private readonly List<ProfileBound> _limits = [];
    private readonly HashSet<(int Scenario, int Limit)> _added = [];
    private readonly double _toleranceMw;

    public OuterApproximation(
        LinearModel model,
        VppDispatchBlock vpp,
        IntervalEnergyBounds envelope,
        double periodHours
    )
    {
        _model = model;
        _vpp = vpp;
        var baselineMw = vpp.Participant.BaselineMw;
        var periods = envelope.MostMwh.Length;
        for (var first = 0; first < periods; first++)
        {
            var baseline = baselineMw[first..].Cumulative();
            var least = envelope.LeastMwh[first].Times(1 / periodHours).Minus(baseline);
            var most = envelope.MostMwh[first].Times(1 / periodHours).Minus(baseline);
            model.AddAtMost(vpp.HighestMw(first), most[0]);
            model.AddAtMost(least[0], vpp.LowestMw(first));
            _toleranceMw = Math.Max(_toleranceMw, 1e-7 * (most[0] - least[0]));
            for (var k = 1; first + k < periods; k++)
            {
                _limits.Add(new ProfileBound(first, k + 1, null, least[k], most[k]));
            }
        }

        model.AddGenerator(this);
    }

    public void Add(CuttingPlane cut) =>
        _limits.Add(
            new ProfileBound(
                0,
                cut.Normal.Length,
                cut.Normal,
                -LinearModel.Unbounded,
                cut.Bound - cut.Normal.Dot(_vpp.Participant.BaselineMw)
            )
        );

    /// <summary>A cut that was found for one scenario holds for all.</summary>
    public int Generate(LpSolution solution)
    {
        var before = _added.Count;
        foreach (var (scenario, deviationMw) in _vpp.DeviationMw.Index())
        {
            var profile = solution[deviationMw];
            double[] sums = [0, .. profile.Cumulative()];
            var broken = new List<(int Limit, double Depth)>();
            for (var i = 0; i < _limits.Count; i++)
            {
                var (first, length, normal, least, most) = _limits[i];
                var value = normal?.Dot(profile) ?? sums[first + length] - sums[first];
                if (
                    Math.Max(value - most, least - value) is var excess
                    && excess > _toleranceMw
                    && !_added.Contains((scenario, i))
                )
                {
                    broken.Add((i, excess / (normal?.Norm() ?? Math.Sqrt(length))));
                }
            }

            foreach (var (i, _) in broken.OrderByDescending(one => one.Depth).Take(NewRowsPerPass))
            {
                var (first, length, normal, least, most) = _limits[i];
                _model.AddRange(
                    least,
                    LinearExpression.Sum(
                        Enumerable.Range(first, length).Select(t => (normal?[t] ?? 1) * deviationMw[t])
                    ),
                    most
                );
                _added.Add((scenario, i));
            }
        }

        return _added.Count - before;
    }

    /// <summary>Bounds on normal · deviation or, without a normal, on the deviation's sum over an interval.</summary>
    private readonly record struct ProfileBound(int First, int Length, double[]? Normal, double Least, double Most);
}
