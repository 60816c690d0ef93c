using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Stores;

/// <summary>
/// The tubes of a DER with losses, which count only the losses that its calls bring. With h_0 and h_1 the true powers
/// that hold the fills 0 and 1, and ℓ its <see cref="DerFlexibility.Loss"/>:
/// <code>
/// power = h_0 + (h_1 − h_0)·z_(i−1) + gain·(z_i − z_(i−1)),   with gain / (1 + ℓ) where the fill falls
/// </code>
/// That is exact where holding a fill takes no power. Elsewhere it is a little too much, since the true power is convex
/// in the inflow. So the floor always holds, and the ceiling leaves room for the surplus.
/// </summary>
internal static class LossyTubes
{
    /// <summary>
    /// The room under the ceiling shapes the tube, and the tube the room. A few passes make them agree.
    /// </summary>
    private const int MaxPasses = 12;

    /// <summary>Each pass leaves this much more room than the last one needed.</summary>
    private const double Overshoot = 1.05;

    /// <param name="tangent">Its limits, with the level that moves at the baseline's slope.</param>
    public static EnergyTube?[] Of(DerFlexibility der, StorageLimits tangent) =>
        [TwoWay(der, tangent), OneWay(der, tangent)];

    /// <summary>A DER that never turns from its baseline's direction is linear.</summary>
    private static EnergyTube? OneWay(DerFlexibility der, StorageLimits tangent) =>
        EnergyTube.Of(
            tangent with
            {
                MinMw = Series.Of(der.Length, i =>
                    der.ReferenceMw[i] < 0 ? tangent.MinMw[i] : Math.Max(tangent.MinMw[i], -der.ReferenceMw[i])
                ),
                MaxMw = Series.Of(der.Length, i =>
                    der.ReferenceMw[i] < 0 ? Math.Min(tangent.MaxMw[i], -der.ReferenceMw[i]) : tangent.MaxMw[i]
                ),
            }
        );

    private static EnergyTube? TwoWay(DerFlexibility der, StorageLimits tangent)
    {
        // At a scale below 1 the baseline takes part in each call, and may cancel some of its losses.
        var cancelled = der.Accumulate(Array.ConvertAll(der.ReferenceMw, mw => der.Loss * Math.Abs(mw)));
        if (DerTubes.AsLevels(der, cancelled).Minus(tangent.MaxLevel).Max() > 0)
        {
            return null;
        }

        var inflows = tangent with
        {
            Slopes = Series.Of(der.Length, der.GainAt),
            MinMw = Series.Of(der.Length, i => der.Inflow(i, tangent.MinMw[i])),
            MaxMw = Series.Of(der.Length, i => der.Inflow(i, tangent.MaxMw[i])),
        };
        var allowed = new double[der.Length];
        for (var pass = 0; pass < MaxPasses; pass++)
        {
            var headroom = DerTubes.AsLevels(der, der.Accumulate(allowed));
            if (EnergyTube.Of(inflows with { MaxLevel = inflows.MaxLevel.Minus(headroom) }) is not { } tube)
            {
                return null;
            }

            var surplus = Series.Of(der.Length, i => MostSurplus(der, tube, i));
            if (der.Accumulate(surplus.Minus(allowed)).Max() <= 1e-12 * der.RangeMw)
            {
                return WithLosses(der, tube) with { MinMw = tangent.MinMw, MaxMw = tangent.MaxMw, Headroom = headroom };
            }

            allowed = [.. allowed.Zip(surplus, (had, needed) => Math.Max(had, Overshoot * needed))];
        }

        return null;
    }

    /// <summary>The inflow exceeds the tube's by at most ℓ times the largest that holding a fill takes.</summary>
    private static double MostSurplus(DerFlexibility der, EnergyTube inflows, int i)
    {
        var baseline = -der.Inflow(i, -der.ReferenceMw[i]);
        return der.Loss
            * Math.Max(Math.Abs(baseline + inflows.PowerMw(i, 0, 0)), Math.Abs(baseline + inflows.PowerMw(i, 1, 1)));
    }

    private static EnergyTube WithLosses(DerFlexibility der, EnergyTube inflows)
    {
        var emptyMw = Series.Of(der.Length, i => der.PowerFor(i, inflows.PowerMw(i, 0, 0)));
        var fullMw = Series.Of(der.Length, i => der.PowerFor(i, inflows.PowerMw(i, 1, 1)));
        return inflows with
        {
            OffsetMw = emptyMw,
            CarryMw = Series.Of(der.Length, i => Math.Max(0, inflows.GainMw[i] - (fullMw[i] - emptyMw[i]))),
            LossMw = inflows.GainMw.Times(der.Loss / (1 + der.Loss)),
        };
    }
}
