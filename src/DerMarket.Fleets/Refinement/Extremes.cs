using DerMarket.Core;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Kernels;

namespace DerMarket.Fleets.Refinement;

/// <summary>How far a fleet can go in a direction, from outside and from inside. For plain storages the two are one.</summary>
internal sealed class Extremes(Fleet fleet)
{
    private readonly Headroom[] _plain = Array.FindAll(fleet.Headrooms, headroom => headroom.IsPlain);
    private readonly Headroom[] _relaxed = [.. fleet.Headrooms.Where(headroom => !headroom.IsPlain).Select(headroom => headroom.Relaxed())];
    private readonly Headroom[] _others = Array.FindAll(fleet.Headrooms, headroom => !headroom.IsPlain);
    private FleetProjector? _projector;

    /// <summary>No profile that the real devices can deliver has a larger direction · profile.</summary>
    /// <param name="isTight">Whether losses and ramps are worth a solve, or are relaxed.</param>
    public double Bound(double[] direction, bool isTight, CancellationToken cancellation)
    {
        var others = Reach(_relaxed, direction);
        if (isTight && _others.Length > 0)
        {
            others = Math.Min(others, (_projector ??= new FleetProjector(Array.ConvertAll(_others, headroom => headroom.Hull()), direction.Length)).Reach(direction, cancellation));
        }

        return direction.Dot(fleet.BaselineMw) + Reach(_plain, direction) + others;
    }

    /// <summary>A deviation from the baseline that is deliverable, and goes about as far as any.</summary>
    public double[] Furthest(double[] direction)
    {
        var prices = direction.Times(-1);
        return fleet.Sum(_plain.Select(headroom => (headroom.First, Cheapest(headroom, prices)))
            .Concat(_others.Zip(_relaxed, (headroom, relaxed) => (headroom.First, Follow(headroom, Cheapest(relaxed, prices))))));
    }

    private static double Reach(Headroom[] headrooms, double[] direction)
    {
        var (prices, scratch) = (direction.Times(-1), new double[direction.Length]);
        return -headrooms.Sum(headroom => Greedy.Minimize(headroom, prices.AsSpan(headroom.First, headroom.Length), scratch));
    }

    private static double[] Cheapest(Headroom plain, double[] prices)
    {
        var deviationMw = new double[plain.Length];
        Greedy.Minimize(plain, prices.AsSpan(plain.First, plain.Length), deviationMw);
        return deviationMw;
    }

    /// <summary>Follows a profile as closely as each period allows, which leaves the repair little to do.</summary>
    private static double[] Follow(Headroom headroom, double[] deviationMw)
    {
        Span<double> low = stackalloc double[headroom.Length];
        Span<double> high = stackalloc double[headroom.Length];
        headroom.FindViableLevels(low, high);
        double stored = 0, real = 0;
        for (var i = 0; i < headroom.Length; i++)
        {
            (stored, real) = (headroom.Retention * stored, headroom.Retention * real);
            var least = Math.Max(low[i] - real - headroom.ChargeOffset(i), (low[i] - real - headroom.DischargeOffset(i)) / (1 + headroom.Loss));
            var mw = Math.Min(Math.Max(deviationMw[i], least), (high[i] - stored) / headroom.Slope(i));
            mw = i == 0 ? mw : Math.Min(Math.Max(mw, deviationMw[i - 1] + headroom.MinStep(i)), deviationMw[i - 1] + headroom.MaxStep(i));
            deviationMw[i] = mw = Math.Min(Math.Max(mw, headroom.MinMw[i]), headroom.MaxMw[i]);
            (stored, real) = (stored + (headroom.Slope(i) * mw), real + headroom.Inflow(i, mw));
        }

        headroom.Centre.Repair(deviationMw);
        return deviationMw;
    }
}
