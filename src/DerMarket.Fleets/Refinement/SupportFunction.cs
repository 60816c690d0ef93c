using DerMarket.Core;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Solvers;

namespace DerMarket.Fleets.Refinement;

/// <summary>
/// The fleet's support function, bounded from above and attained from below. For ideal storages both are exact.
/// <code>
/// h(n) = max { n·p : the fleet can deliver p }
/// </code>
/// </summary>
internal sealed class SupportFunction(Fleet fleet, DerFlexibility[] flexibilities)
{
    private readonly DerFlexibility[] _ideal = Array.FindAll(flexibilities, flexibility => flexibility.IsIdeal);
    private readonly DerFlexibility[] _relaxed =
    [
        .. flexibilities
            .Where(flexibility => !flexibility.IsIdeal)
            .Select(flexibility => flexibility.IdealRelaxation()),
    ];
    private readonly DerFlexibility[] _others = Array.FindAll(flexibilities, flexibility => !flexibility.IsIdeal);
    private FleetProjector? _projector;

    /// <summary>No profile that the real devices can deliver has a larger direction · profile.</summary>
    /// <param name="isTight">Whether losses and ramps are worth a solve, or are relaxed.</param>
    public double UpperBound(double[] direction, bool isTight, CancellationToken cancellation)
    {
        var others = IdealSupport(_relaxed, direction);
        if (isTight && _others.Length > 0)
        {
            _projector ??= new FleetProjector(
                Array.ConvertAll(_others, flexibility => flexibility.ConvexRelaxation()),
                direction.Length
            );
            others = Math.Min(others, _projector.SupportBound(direction, cancellation));
        }

        return direction.Dot(fleet.BaselineMw) + IdealSupport(_ideal, direction) + others;
    }

    /// <summary>A deviation from the baseline that is deliverable, and goes about as far as any.</summary>
    public double[] ExtremePoint(double[] direction)
    {
        var prices = direction.Times(-1);
        return fleet.Sum(
            _ideal
                .Select(flexibility => (flexibility.First, Cheapest(flexibility, prices)))
                .Concat(
                    _others.Zip(_relaxed, (flexibility, relaxed) =>
                        (flexibility.First, Follow(flexibility, Cheapest(relaxed, prices)))
                    )
                )
        );
    }

    private static double IdealSupport(DerFlexibility[] ideal, double[] direction)
    {
        var prices = direction.Times(-1);
        var scratch = new double[direction.Length];
        return -ideal.Sum(flexibility =>
            GreedyStorageSolver.Minimize(flexibility, prices.AsSpan(flexibility.First, flexibility.Length), scratch)
        );
    }

    private static double[] Cheapest(DerFlexibility ideal, double[] prices)
    {
        var deviationMw = new double[ideal.Length];
        GreedyStorageSolver.Minimize(ideal, prices.AsSpan(ideal.First, ideal.Length), deviationMw);
        return deviationMw;
    }

    /// <summary>Follows a profile as closely as each period allows, which leaves the repair little to do.</summary>
    private static double[] Follow(DerFlexibility flexibility, double[] deviationMw)
    {
        Span<double> low = stackalloc double[flexibility.Length];
        Span<double> high = stackalloc double[flexibility.Length];
        flexibility.FindViableLevels(low, high);
        double stored = 0,
            real = 0;
        for (var i = 0; i < flexibility.Length; i++)
        {
            stored = flexibility.RetentionAt(i) * stored;
            real = flexibility.RetentionAt(i) * real;
            var least = Math.Max(
                low[i] - real - flexibility.ChargeOffset(i),
                (low[i] - real - flexibility.DischargeOffset(i)) / (1 + flexibility.Loss)
            );
            var mw = Math.Min(Math.Max(deviationMw[i], least), (high[i] - stored) / flexibility.Slope(i));
            mw =
                i == 0
                    ? mw
                    : Math.Min(
                        Math.Max(mw, deviationMw[i - 1] + flexibility.MinStep(i)),
                        deviationMw[i - 1] + flexibility.MaxStep(i)
                    );
            mw = flexibility.WithinPower(i, mw);
            deviationMw[i] = mw;
            stored = stored + (flexibility.Slope(i) * mw);
            real = real + flexibility.Inflow(i, mw);
        }

        flexibility.UniformTightening.Repair(deviationMw);
        return deviationMw;
    }
}
