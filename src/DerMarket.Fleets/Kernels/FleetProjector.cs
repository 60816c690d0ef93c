using DerMarket.Core;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Kernels;

/// <summary>Deviations that meet every DER's limits at a scale, with their sum.</summary>
internal sealed record Projection(double[][] PerDerMw, double[] TotalMw, double Scale);

/// <summary>
/// Finds what a fleet can do nearest to a target. The answers come from <see cref="InteriorPoint"/> and are then repaired,
/// so a numerical failure could make them less near but never undeliverable. One instance serves one thread.
/// </summary>
internal sealed class FleetProjector
{
    private readonly Headroom[] _headrooms;
    private readonly Margins[]? _margins;
    private readonly int _periods;
    private readonly double _rangeMw;
    private readonly InteriorPoint? _kernel;

    public FleetProjector(Headroom[] headrooms, int periods, Margins[]? margins = null)
    {
        (_headrooms, _periods, _margins) = (headrooms, periods, margins);
        _rangeMw = Enumerable.Range(0, periods).Max(t => headrooms.Where(h => h.Covers(t)).Sum(h => h.RangeMw));
        _kernel = headrooms.Length == 0 ? null : new InteriorPoint(headrooms, margins, periods, _rangeMw);
    }

    /// <summary>The smallest deviation of one DER from its reference that meets its limits.</summary>
    public static double[] NearestToReference(Headroom limits) =>
        new FleetProjector([limits], limits.First + limits.Length)
            .Nearest(new double[limits.First + limits.Length], scale: 0, CancellationToken.None).PerDerMw[0];

    /// <summary>The total nearest the target, at a given scale.</summary>
    public Projection Nearest(double[] targetMw, double scale, CancellationToken cancellation) =>
        Solve(Projecting(targetMw, scale, double.PositiveInfinity), scale, cancellation);

    /// <summary>The total and the scale, between zero and the largest, that together are nearest their targets.</summary>
    public Projection Nearest(double[] targetMw, double targetScale, double scaleWeight, double largestScale, CancellationToken cancellation)
    {
        var projection = largestScale > 0 ? Solve(Projecting(targetMw, targetScale, scaleWeight), largestScale, cancellation) : null;

        // The kernel knows no lower bound on the scale. If it ends there, the problem is convex and the bound is the answer.
        return projection?.Scale > 0 ? projection : Nearest(targetMw, scale: 0, cancellation);
    }

    /// <summary>Splits a total that is within reach so that each DER moves least for its size.</summary>
    public Projection Split(double[] totalMw, CancellationToken cancellation)
    {
        // The total is missed by this weight times the effort's marginal cost, which is huge near a corner of the fleet's reach.
        const double EffortWeight = 1e-16;
        var problem = new LeastSquares(totalMw, 0, double.PositiveInfinity, EffortWeight, EffortWeight * _rangeMw, 1e-10 * EffortWeight * _rangeMw * _rangeMw);
        return Solve(problem, 0, cancellation);
    }

    private LeastSquares Projecting(double[] targetMw, double targetScale, double scaleWeight)
    {
        var missMw = Math.Max(Math.Max(targetMw.MaxAbs(), Math.Abs(targetScale)), _rangeMw / 100);
        return new LeastSquares(targetMw, targetScale, scaleWeight, EffortWeight: 1e-9, missMw / 10, Gap: 1e-11 * missMw * _rangeMw);
    }

    private Projection Solve(LeastSquares problem, double largestScale, CancellationToken cancellation)
    {
        var total = new double[_periods];
        if (_kernel is null)
        {
            return new Projection([], total, 0);
        }

        _kernel.Solve(problem, cancellation);
        var scale = Math.Clamp(_kernel.Scale, 0, largestScale);
        var perDer = Series.Of(_headrooms.Length, k =>
        {
            var deviation = _kernel.DeviationMw(k);
            _headrooms[k].Repair(deviation, _margins?[k], scale);
            for (var i = 0; i < deviation.Length; i++)
            {
                total[_headrooms[k].First + i] += deviation[i];
            }

            return deviation;
        });
        return new Projection(perDer, total, scale);
    }
}
