using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Stores;

/// <summary>
/// The tubes of a DER with losses on a day that format version 1 or 2 has cleared. Their level is the tangent's. The
/// real inflow lies above its chord κ·slope·d − loss_i, so the floor rises by the most that can have been lost:
/// <code>
/// κ·level_i − Σ_(j≤i) θ^(i−j)·loss_j ≥ MinStored_i
/// </code>
/// </summary>
internal static class WorstCaseLossTubes
{
    /// <summary>Less power loses less energy, so a DER may do better with a share of its power.</summary>
    private static readonly double[] PowerShares = [1, 0.85, 0.7, 0.55, 0.4, 0.3, 0.2, 0.1];

    public static EnergyTube?[] Of(DerFlexibility der, StorageLimits tangent) =>
        Array.ConvertAll(PowerShares, share =>
            EnergyTube.Of(
                WithRisingFloor(
                    der,
                    tangent with
                    {
                        MinMw = tangent.MinMw.Times(share),
                        MaxMw = tangent.MaxMw.Times(share),
                    }
                )
            )
        );

    private static StorageLimits WithRisingFloor(DerFlexibility der, StorageLimits tangent)
    {
        var (minMw, maxMw) = (tangent.MinMw, tangent.MaxMw);
        var tangentRange = Series.Of(der.Length, der.Slope).Dot(maxMw.Minus(minMw));
        if (tangentRange <= 0)
        {
            return tangent;
        }

        var chord =
            Enumerable.Range(0, der.Length).Sum(i => der.Inflow(i, maxMw[i]) - der.Inflow(i, minMw[i])) / tangentRange;
        var losses = Series.Of(der.Length, i => Math.Max(Loss(i, minMw[i]), Loss(i, maxMw[i])));
        var floor = Array.ConvertAll(der.MinStored, stored => Math.Min(0, stored)).Plus(der.Accumulate(losses));
        return tangent with { MinLevel = DerTubes.AsLevels(der, floor.Times(1 / chord)) };

        double Loss(int i, double mw) => (chord * der.Slope(i) * mw) - der.Inflow(i, mw);
    }
}
