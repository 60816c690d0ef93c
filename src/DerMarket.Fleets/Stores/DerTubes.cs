using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Stores;

/// <summary>
/// A DER's <see cref="EnergyTube"/>. Ramps and losses tighten its limits, so that every path through the tube keeps
/// the real ones.
/// </summary>
internal static class DerTubes
{
    /// <summary>
    /// A forecast error lasts about this long, so that more energy than this times the power is seldom used.
    /// </summary>
    private const double ErrorHours = 4;

    /// <summary>A DER's tube, or null if the DER has nothing to give.</summary>
    /// <param name="opening">See <see cref="DerDayModel.OpeningBand"/>.</param>
    public static EnergyTube? Of(
        DerFlexibility der,
        double periodHours,
        (double Low, double High) opening = default,
        FleetModel model = FleetModel.Version3
    )
    {
        var (minMw, maxMw) = WithinRamp(der);
        var limits = new StorageLimits(
            der.First,
            der.Retention,
            AsLevels(der, Series.Of(der.Length, der.Slope)),
            minMw,
            maxMw,
            AsLevels(der, Array.ConvertAll(der.MinStored, stored => Math.Min(0, stored))),
            AsLevels(der, Array.ConvertAll(der.MaxStored, stored => Math.Max(0, stored)))
        )
        {
            Opening = opening,
        };
        var candidates =
            !der.HasLoss ? [EnergyTube.Of(limits)]
            : model == FleetModel.Version3 ? LossyTubes.Of(der, limits)
            : WorstCaseLossTubes.Of(der, limits);
        var tube = candidates.OfType<EnergyTube>().MaxBy(candidate => UsableEnergy(candidate, periodHours));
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
            (below[i - 1], above[i]) = Room.Share(below[i - 1], above[i], Math.Max(0, der.MaxStep(i)));
            (above[i - 1], below[i]) = Room.Share(above[i - 1], below[i], Math.Max(0, -der.MinStep(i)));
        }

        return (below.Times(-1), above);
    }

    /// <summary>Narrows the power limits until any power may follow any other in the same period.</summary>
    public static DerFlexibility WithinOneStep(DerFlexibility der)
    {
        var rooms = Series.Of(der.Length, i => Room.Share(-der.MinMw[i], der.MaxMw[i], der.RampMw));
        return der.WithPower([.. rooms.Select(room => -room.One)], [.. rooms.Select(room => room.Other)]);
    }

    /// <summary>
    /// What is stored, in units of the real level. In those the retention is the same in every period.
    /// </summary>
    public static double[] AsLevels(DerFlexibility der, double[] stored) =>
        Series.Of(der.Length, i => der.GainAt(i) * stored[i]);

    /// <summary>
    /// Σ_i 1 / (1/width_i + 1/(power range_i · error's length)): the scarcer of energy and power counts most.
    /// </summary>
    private static double UsableEnergy(EnergyTube tube, double periodHours) =>
        Enumerable
            .Range(0, tube.Length)
            .Sum(i => 1 / ((1 / tube.Width[i]) + (periodHours / (ErrorHours * (tube.MaxMw[i] - tube.MinMw[i])))));
}
