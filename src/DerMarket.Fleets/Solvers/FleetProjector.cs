using DerMarket.Core;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Solvers;

/// <summary>Deviations that meet every DER's limits at a scale, with their sum.</summary>
internal sealed record ProjectedFleetProfile(double[][] PerDerMw, double[] TotalMw, double Scale);

/// <summary>
/// Finds what a fleet can do nearest to a target. The answers come from <see cref="InteriorPointSolver"/> and are then
/// repaired, so a numerical failure could make them less near but never undeliverable. One instance serves one thread.
/// </summary>
internal sealed class FleetProjector
{
    private readonly DerFlexibility[] _flexibilities;
    private readonly DerTightenedLimits[]? _tightenedLimits;
    private readonly int _periods;
    private readonly double _rangeMw;
    private readonly InteriorPointSolver? _solver;

    /// <param name="tightenedLimits">Needed for any scale but zero.</param>
    public FleetProjector(DerFlexibility[] flexibilities, int periods, DerTightenedLimits[]? tightenedLimits = null)
    {
        _flexibilities = flexibilities;
        _periods = periods;
        _tightenedLimits = tightenedLimits;
        _rangeMw = Enumerable.Range(0, periods).Max(t => flexibilities.Where(h => h.Covers(t)).Sum(h => h.RangeMw));
        _solver =
            flexibilities.Length == 0
                ? null
                : new InteriorPointSolver(
                    flexibilities,
                    tightenedLimits?.Select(limits => limits.Factors).ToArray(),
                    periods,
                    _rangeMw
                );
    }

    /// <summary>The deviation of one DER that meets its limits and is nearest a target over its window.</summary>
    public static double[] NearestTo(DerFlexibility limits, double[] targetMw) =>
        new FleetProjector([limits.Slice(0, ..)], limits.Length)
            .Nearest(targetMw, scale: 0, CancellationToken.None)
            .PerDerMw[0];

    /// <summary>The deviation of one DER that lets the scale be largest. It is not repaired.</summary>
    public static double[] MostInteriorProfile(DerFlexibility flexibility, TighteningFactors factors)
    {
        // A small weight on a distant target is, in effect, a linear objective.
        const double Far = 1e9;
        var rangeMw = flexibility.RangeMw;
        var maxScale = flexibility.RangeMw / (2 * factors.PowerMw.Max());
        var solver = new InteriorPointSolver([flexibility.Slice(0, ..)], [factors], flexibility.Length, rangeMw);
        var problem = new ProjectionProblem(
            new double[flexibility.Length],
            Far * maxScale,
            Math.Pow(rangeMw / maxScale, 2) / Far,
            0,
            rangeMw / 10,
            1e-8 * rangeMw * rangeMw
        );
        solver.Solve(problem with { IsLinear = true }, CancellationToken.None);
        return solver.DeviationMw(0);
    }

    /// <summary>
    /// An upper bound on direction · total, for a direction of at most 1 in every period.
    /// Infinite if the solver cannot prove one.
    /// </summary>
    public double SupportBound(double[] direction, CancellationToken cancellation)
    {
        // A hundred times the duality gap is added, for rounding.
        var problem = new ProjectionProblem(
            direction.Times(_rangeMw),
            0,
            double.PositiveInfinity,
            0,
            _rangeMw / 10,
            1e-9 * _rangeMw * _rangeMw
        )
        {
            IsLinear = true,
        };
        return _solver!.Solve(problem, cancellation)
            ? _flexibilities
                .Select((flexibility, k) => _solver.DeviationMw(k).Dot(direction[flexibility.First..]))
                .Sum() + (1e-7 * _rangeMw)
            : double.PositiveInfinity;
    }

    /// <summary>The total nearest the target, at a given scale.</summary>
    public ProjectedFleetProfile Nearest(double[] targetMw, double scale, CancellationToken cancellation) =>
        Solve(Projecting(targetMw, scale, double.PositiveInfinity), scale, cancellation);

    /// <summary>
    /// The total and the scale, between zero and the largest, that together are nearest their targets.
    /// </summary>
    public ProjectedFleetProfile Nearest(
        double[] targetMw,
        double targetScale,
        double scaleWeight,
        double largestScale,
        CancellationToken cancellation
    )
    {
        var projection =
            largestScale > 0 ? Solve(Projecting(targetMw, targetScale, scaleWeight), largestScale, cancellation) : null;

        // The solver knows no lower bound on the scale. The problem is convex, so below zero the bound is the answer.
        return projection?.Scale > 0 ? projection : Nearest(targetMw, scale: 0, cancellation);
    }

    /// <summary>Splits a total that is within reach so that each DER moves least for its size.</summary>
    public ProjectedFleetProfile Split(double[] totalMw, CancellationToken cancellation)
    {
        // The total is missed by this weight times the regularizer's gradient, which is huge near a vertex.
        const double Regularization = 1e-16;
        var problem = new ProjectionProblem(
            totalMw,
            0,
            double.PositiveInfinity,
            Regularization,
            Regularization * _rangeMw,
            1e-10 * Regularization * _rangeMw * _rangeMw
        );
        return Solve(problem, 0, cancellation);
    }

    private ProjectionProblem Projecting(double[] targetMw, double targetScale, double scaleWeight) =>
        ProjectionProblem.Nearest(targetMw, targetScale, scaleWeight, _rangeMw);

    private ProjectedFleetProfile Solve(ProjectionProblem problem, double largestScale, CancellationToken cancellation)
    {
        var total = new double[_periods];
        if (_solver is null)
        {
            return new ProjectedFleetProfile([], total, 0);
        }

        _solver.Solve(problem, cancellation);
        var scale = Math.Clamp(_solver.Scale, 0, largestScale);
        var perDer = Series.Of(_flexibilities.Length, k =>
        {
            var deviation = _solver.DeviationMw(k);

            // A convex relaxation's answers are never offered, and only give the direction of a cut.
            (
                _flexibilities[k].IsConvexRelaxation
                    ? null
                    : _tightenedLimits?[k] ?? _flexibilities[k].UniformTightening
            )?.Repair(deviation, scale);
            for (var i = 0; i < deviation.Length; i++)
            {
                total[_flexibilities[k].First + i] += deviation[i];
            }

            return deviation;
        });
        return new ProjectedFleetProfile(perDer, total, scale);
    }
}
