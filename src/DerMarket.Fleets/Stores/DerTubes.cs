using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Stores;

/// <summary>
/// A DER's <see cref="EnergyTube"/>. Ramps and losses tighten its limits, so that every path through the tube keeps
/// the real ones. The level is that of the tangent in <see cref="DerFlexibility"/>.
/// </summary>
internal static class DerTubes
{
    /// <summary>Less power loses less energy, so a DER with losses may do better with a share of its power.</summary>
    private static readonly double[] PowerShares = [1, 0.85, 0.7, 0.55, 0.4, 0.3, 0.2, 0.1];

    /// <summary>
    /// A forecast error lasts about this long, so that more energy than this times the power is seldom used.
    /// </summary>
    private const double ErrorHours = 4;

    /// <summary>A DER's tube, or null if the DER has nothing to give.</summary>
    public static EnergyTube? Of(DerFlexibility der, double periodHours)
    {
        var (minMw, maxMw) = WithinRamp(der);
        var tube = (der.HasLoss ? PowerShares : [1])
            .Select(share => EnergyTube.Of(WithinLosses(der, minMw.Times(share), maxMw.Times(share))))
            .OfType<EnergyTube>()
            .MaxBy(candidate => UsableEnergy(candidate, periodHours));
        return tube?.Width.Max() > 0 ? tube : null;
    }

    /// <summary>
    /// Narrows the power limits until any power may follow any other: max_i − min_(i−1) ≤ step, and back.
    /// </summary>
    public static (double[] MinMw, double[] MaxMw) WithinRamp(DerFlexibility der)
    {
        var below = Array.ConvertAll(der.MinMw, mw => Math.Max(0, -mw));
        var above = Array.ConvertAll(der.MaxMw, mw => Math.Max(0, mw));
        for (var i = 1; i < der.Length && der.HasRamp; i++)
        {
            (below[i - 1], above[i]) = Share(below[i - 1], above[i], Math.Max(0, der.MaxStep(i)));
            (above[i - 1], below[i]) = Share(above[i - 1], below[i], Math.Max(0, -der.MinStep(i)));
        }

        return (below.Times(-1), above);

        // Each side gets half of the step, and what the other does not need of its half.
        static (double, double) Share(double one, double other, double step) =>
            (Math.Min(one, Math.Max(step / 2, step - other)), Math.Min(other, Math.Max(step / 2, step - one)));
    }

    /// <summary>
    /// The real inflow is concave, so it lies above its chord κ·slope·d − loss_i. The floor therefore rises by the most
    /// that can have been lost:
    /// <code>
    /// κ·level_i − Σ_(j≤i) θ^(i−j)·loss_j ≥ MinStored_i
    /// </code>
    /// </summary>
    private static StorageLimits WithinLosses(DerFlexibility der, double[] minMw, double[] maxMw)
    {
        var slopes = Series.Of(der.Length, der.Slope);
        var minLevel = Array.ConvertAll(der.MinStored, level => Math.Min(0, level));
        var maxLevel = Array.ConvertAll(der.MaxStored, level => Math.Max(0, level));
        var tangentRange = slopes.Dot(maxMw.Minus(minMw));
        if (der.HasLoss && tangentRange > 0)
        {
            var chord =
                Enumerable.Range(0, der.Length).Sum(i => der.Inflow(i, maxMw[i]) - der.Inflow(i, minMw[i]))
                / tangentRange;
            var losses = Series.Of(der.Length, i => Math.Max(Loss(i, minMw[i]), Loss(i, maxMw[i])));
            minLevel = minLevel.Plus(der.Accumulate(losses)).Times(1 / chord);

            double Loss(int i, double mw) => (chord * slopes[i] * mw) - der.Inflow(i, mw);
        }

        return new StorageLimits(
            der.First,
            der.Retention,
            AsReal(slopes),
            minMw,
            maxMw,
            AsReal(minLevel),
            AsReal(maxLevel)
        );

        // In units of the real level, the retention is the same in every period.
        double[] AsReal(double[] stored) => Series.Of(der.Length, i => der.GainAt(i) * stored[i]);
    }

    /// <summary>
    /// Σ_i 1 / (1/width_i + 1/(power range_i · error's length)): the scarcer of energy and power counts most.
    /// </summary>
    private static double UsableEnergy(EnergyTube tube, double periodHours) =>
        Enumerable
            .Range(0, tube.Length)
            .Sum(i => 1 / ((1 / tube.Width[i]) + (periodHours / (ErrorHours * (tube.MaxMw[i] - tube.MinMw[i])))));
}
