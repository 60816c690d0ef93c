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
    private readonly Room[]? _rooms;
    private readonly int _periods;
    private readonly double _rangeMw;
    private readonly InteriorPoint? _kernel;

    /// <param name="rooms">Needed for any scale but zero.</param>
    public FleetProjector(Headroom[] headrooms, int periods, Room[]? rooms = null)
    {
        (_headrooms, _periods, _rooms) = (headrooms, periods, rooms);
        _rangeMw = Enumerable.Range(0, periods).Max(t => headrooms.Where(h => h.Covers(t)).Sum(h => h.RangeMw));
        _kernel = headrooms.Length == 0 ? null : new InteriorPoint(headrooms, rooms?.Select(room => room.Margins).ToArray(), periods, _rangeMw);
    }

    /// <summary>The deviation of one DER that meets its limits and is nearest a target over its window.</summary>
    public static double[] NearestTo(Headroom limits, double[] targetMw) =>
        new FleetProjector([limits.Part(0, ..)], limits.Length).Nearest(targetMw, scale: 0, CancellationToken.None).PerDerMw[0];

    /// <summary>The deviation of one DER that lets the scale be largest. It is not repaired.</summary>
    public static double[] Roomiest(Headroom headroom, Margins margins)
    {
        // A faint pull towards a distant scale is a constant price on it.
        const double Far = 1e9;
        var (rangeMw, mostScale) = (headroom.RangeMw, headroom.RangeMw / (2 * margins.PowerMw.Max()));
        var kernel = new InteriorPoint([headroom.Part(0, ..)], [margins], headroom.Length, rangeMw);
        var problem = new LeastSquares(new double[headroom.Length], Far * mostScale, Math.Pow(rangeMw / mostScale, 2) / Far, 0, rangeMw / 10, 1e-8 * rangeMw * rangeMw);
        kernel.Solve(problem with { IsLinear = true }, CancellationToken.None);
        return kernel.DeviationMw(0);
    }

    /// <summary>An upper bound on direction · total, for a direction of at most 1 in every period. Infinite if the kernel cannot prove one.</summary>
    public double Reach(double[] direction, CancellationToken cancellation)
    {
        // A hundred times the duality gap is added, for rounding.
        var problem = new LeastSquares(direction.Times(_rangeMw), 0, double.PositiveInfinity, 0, _rangeMw / 10, 1e-9 * _rangeMw * _rangeMw) { IsLinear = true };
        return _kernel!.Solve(problem, cancellation)
            ? _headrooms.Select((headroom, k) => _kernel.DeviationMw(k).Dot(direction[headroom.First..])).Sum() + (1e-7 * _rangeMw)
            : double.PositiveInfinity;
    }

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

            // A hull's answers are never offered, and only give the direction of a cut.
            (_headrooms[k].MayBurn ? null : _rooms?[k] ?? _headrooms[k].Centre)?.Repair(deviation, scale);
            for (var i = 0; i < deviation.Length; i++)
            {
                total[_headrooms[k].First + i] += deviation[i];
            }

            return deviation;
        });
        return new Projection(perDer, total, scale);
    }
}
