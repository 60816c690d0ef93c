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
    private readonly double[] _baselineMw;
    private readonly LinearExpression[][] _deviationsMw;
    private readonly List<ProfileBound> _limits = [];
    private readonly HashSet<(int Scenario, int Limit)> _added = [];
    private readonly double _toleranceMw;

    /// <param name="day">
    /// If the dispatch holds only a window: its first period, and the day's baseline and deviations, of which those
    /// outside the window stay as they are.
    /// </param>
    public OuterApproximation(
        LinearModel model,
        VppDispatchBlock vpp,
        IntervalEnergyBounds envelope,
        double periodHours,
        (int First, double[] BaselineMw, double[][] DeviationsMw)? day = null
    )
    {
        _model = model;
        _baselineMw = day?.BaselineMw ?? vpp.Participant.BaselineMw;
        var periods = envelope.MostMwh.Length;
        var start = day?.First ?? 0;
        _deviationsMw =
        [
            .. vpp.DeviationMw.Select(
                (own, s) => Series.Of(periods, t => IsInWindow(t) ? own[t - start] : day!.Value.DeviationsMw[s][t])
            ),
        ];
        for (var first = 0; first < periods; first++)
        {
            var baseline = _baselineMw[first..].Cumulative();
            var least = envelope.LeastMwh[first].Times(1 / periodHours).Minus(baseline);
            var most = envelope.MostMwh[first].Times(1 / periodHours).Minus(baseline);
            if (IsInWindow(first))
            {
                model.AddAtMost(vpp.HighestMw(first - start), most[0]);
                model.AddAtMost(least[0], vpp.LowestMw(first - start));
            }

            _toleranceMw = Math.Max(_toleranceMw, 1e-7 * (most[0] - least[0]));
            for (var k = 1; first + k < periods; k++)
            {
                _limits.Add(new ProfileBound(first, k + 1, null, least[k], most[k]));
            }
        }

        model.AddGenerator(this);

        bool IsInWindow(int t) => t >= start && t < start + vpp.Participant.BaselineMw.Length;
    }

    public void Add(CuttingPlane cut) =>
        _limits.Add(
            new ProfileBound(
                0,
                cut.Normal.Length,
                cut.Normal,
                -LinearModel.Unbounded,
                cut.Bound - cut.Normal.Dot(_baselineMw)
            )
        );

    /// <summary>A cut that was found for one scenario holds for all.</summary>
    public int Generate(LpSolution solution)
    {
        var before = _added.Count;
        foreach (var (scenario, deviationMw) in _deviationsMw.Index())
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
