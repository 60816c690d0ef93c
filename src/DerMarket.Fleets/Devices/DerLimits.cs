namespace DerMarket.Fleets.Devices;

/// <summary>All that holds for a DER in one period. A generator has a conversion of zero.</summary>
internal readonly record struct DerLimits(
    double MinMw,
    double MaxMw,
    double LevelMin,
    double LevelMax,
    double Conversion
)
{
    public static DerLimits Of(Der der, PeriodLimits? own = null) =>
        new(
            own?.MinPowerMw ?? der.MinPowerMw,
            own?.MaxPowerMw ?? der.MaxPowerMw,
            own?.LevelMin ?? der.Level?.Min ?? 0,
            own?.LevelMax ?? der.Level?.Max ?? 0,
            own?.Conversion ?? der.Level?.Conversion ?? 0
        );

    /// <summary>
    /// The means that switching reaches: the convex hull of zero and the powers of at least this size, within the
    /// limits. The least is above the greatest if there are none.
    /// </summary>
    public DerLimits WithMinRunning(double runningMw) =>
        this with
        {
            MinMw =
                Math.Abs(MinMw) >= runningMw ? MinMw
                : MinMw > 0 ? runningMw
                : 0,
            MaxMw =
                Math.Abs(MaxMw) >= runningMw ? MaxMw
                : MaxMw < 0 ? -runningMw
                : 0,
        };
}
