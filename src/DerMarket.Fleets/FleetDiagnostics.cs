using DerMarket.Core;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets;

/// <summary>What a fleet's owner is told of its DERs.</summary>
internal static class FleetDiagnostics
{
    extension(Fleet fleet)
    {
        /// <summary>
        /// The DERs that cannot meet their own level limits. They come as close as they can, and offer no reserve.
        /// </summary>
        public IEnumerable<(Der Der, double LevelShortfall)> Shortfalls =>
            fleet
                .Days.Where(day => day.LevelShortfall > 0)
                .GroupBy(day => day.Der, (der, days) => (der, days.Max(day => day.LevelShortfall)));

        /// <summary>
        /// What the fleet's owner should know. The warnings name DERs, so they are not for the operator.
        /// </summary>
        public IEnumerable<string> Warnings =>
            fleet
                .Shortfalls.Select(one =>
                    $"DER {one.Der.Id} misses its own level limits by {one.LevelShortfall:G4} "
                    + $"{(one.Der.Kind == DerKind.ThermalLoad ? "°C" : "MWh")}. "
                    + "It follows its best effort and offers no reserve."
                )
                .Concat(
                    fleet
                        .Days.Where(day =>
                            day is { Der.BaselineMw: { } own, LevelShortfall: 0 }
                            && day.CorrectionMw > 1e-3 * own.MaxAbs() + 1e-9
                        )
                        .DistinctBy(day => day.Der.Id)
                        .Select(day =>
                            $"DER {day.Der.Id} cannot keep its owner's baseline within its limits. "
                            + $"The nearest one that it can keep is up to {day.CorrectionMw:G4} MW away."
                        )
                )
                .Concat(
                    fleet
                        .Days.Where(day => day.BreaksRamp)
                        .DistinctBy(day => day.Der.Id)
                        .Select(day =>
                            $"The power limits of DER {day.Der.Id} change faster than its ramp allows. It keeps "
                            + "those limits, and offers no reserve."
                        )
                )
                .Concat(
                    fleet
                        .Sites.Where(site => site.Value.OverloadMw > 0)
                        .Select(site =>
                            $"The DERs of site {site.Key} cannot keep its connection's limit, and may exceed it by "
                            + $"{site.Value.OverloadMw:G4} MW."
                        )
                );

        /// <summary>Why each DER that offers no reserve does not, by its id.</summary>
        public Dictionary<string, string> IdleReasons() =>
            fleet
                .Days.GroupBy(day => day.Der.Id)
                .Where(windows => windows.All(day => day.WhyIdle(fleet.Horizon, fleet.Options.Model) is not null))
                .ToDictionary(
                    windows => windows.Key,
                    windows => windows.First().WhyIdle(fleet.Horizon, fleet.Options.Model)!
                );
    }
}
