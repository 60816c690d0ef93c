namespace DerMarket.Fleets.Devices;

internal enum DerKind
{
    Battery,
    Ev,
    ThermalLoad,
    Generator,
}

/// <summary>A distributed energy resource (1). Power is positive when it consumes.</summary>
internal sealed record Der
{
    public required string Id { get; init; }

    public required DerKind Kind { get; init; }

    /// <summary>
    /// The first period in which it is available, counted from 1. A DER has either periods or clock times.
    /// </summary>
    public int? FirstPeriod { get; init; }

    /// <summary>The last period in which it is available. It draws nothing outside its window.</summary>
    public int? LastPeriod { get; init; }

    /// <summary>The local time at which it becomes available, every day.</summary>
    public TimeOnly? AvailableFrom { get; init; }

    /// <summary>
    /// The local time at which it leaves. If that is not after <see cref="AvailableFrom"/>, it is on the next day.
    /// </summary>
    public TimeOnly? AvailableUntil { get; init; }

    public required double MinPowerMw { get; init; }

    public required double MaxPowerMw { get; init; }

    /// <summary>Its stored energy or indoor temperature. A generator has none.</summary>
    public StorageLevel? Level { get; init; }

    /// <summary>How fast its power may change within its window. Default: no limit.</summary>
    public double? RampMwPerHour { get; init; }

    /// <summary>
    /// The owner's own baseline for each period of the day. The last value holds for the rest of the day.
    /// </summary>
    public double[]? BaselineMw { get; init; }

    /// <summary>The periods in which its limits differ from those above.</summary>
    public PeriodLimits[]? Limits { get; init; }

    /// <summary>Whether its ramp also limits the steps between the dispatches of one period.</summary>
    public bool StepsWithinPeriods { get; private init; }

    /// <summary>
    /// The DER as a live market must plan it. A ramp limits the step from one period to the next, and a dispatch may
    /// take that whole step within its own, shorter time.
    /// </summary>
    /// <param name="dispatchMinutes">Null in a market that is not live.</param>
    public Der DispatchedEvery(int? dispatchMinutes, int periodMinutes) =>
        dispatchMinutes < periodMinutes && RampMwPerHour is { } ramp
            ? this with
            {
                RampMwPerHour = ramp * dispatchMinutes / periodMinutes,
                StepsWithinPeriods = true,
            }
            : this;

    /// <summary>
    /// The least power that it draws or gives when it is not off. A smaller mean is met by switching.
    /// </summary>
    public double? MinRunningMw { get; init; }

    /// <summary>The grid connection that it shares with other DERs of its VPP.</summary>
    public SiteConnection? Site { get; init; }

    /// <summary>The only day on which its window begins. There it outranks the same DER without a date.</summary>
    public DateOnly? Date { get; init; }

    /// <summary>
    /// For a window of clock times with a date: the day on which it ends. Default: the first that fits.
    /// </summary>
    public DateOnly? UntilDate { get; init; }

    /// <summary>Whether its window begins on one day and goes on into the next.</summary>
    public bool PassesMidnight => DaysSpanned > (AvailableUntil == TimeOnly.MinValue ? 1 : 0);

    /// <summary>The days from the date of its window's start to that of its end.</summary>
    public int DaysSpanned => UntilDate?.DayNumber - Date?.DayNumber ?? (AvailableUntil <= AvailableFrom ? 1 : 0);

    /// <summary>With a date: the <see cref="DateOnly.DayNumber"/> of the last day on which it is there.</summary>
    public int? LastDayNumber => Date?.DayNumber + DaysSpanned - (AvailableUntil == TimeOnly.MinValue ? 1 : 0);

    /// <summary>
    /// Whether it is there around the clock, so that each day starts where the one before has ended. An EV that needs
    /// energy has been driven, and so starts anew.
    /// </summary>
    public bool StaysConnected(int periodMinutes, int periodsInDay) =>
        !(Kind == DerKind.Ev && Level?.FinalMin > Level?.Initial)
        && (
            AvailableFrom is { } from
                ? from == AvailableUntil
                    && DaysSpanned == 1
                    && (from == TimeOnly.MinValue || (Date is null && Kind != DerKind.Ev))
                : FirstPeriod == 1 && LastPeriod >= Math.Min(periodsInDay, 24 * 60 / periodMinutes)
        );
}

/// <summary>A DER's limits in one period, counted from 1. What is null stays as usual.</summary>
internal sealed record PeriodLimits(
    int Period,
    double? MinPowerMw = null,
    double? MaxPowerMw = null,
    double? LevelMin = null,
    double? LevelMax = null,
    double? Conversion = null
);

/// <summary>Limits on the sum of a site's DERs. Any of them may state a limit, and the tightest holds.</summary>
internal sealed record SiteConnection(string Id, double? MinMw = null, double? MaxMw = null)
{
    /// <summary>The periods in which its limits differ from the usual ones.</summary>
    public SitePeriodLimits[]? Limits { get; init; }

    /// <summary>The tightest limits that a site's DERs state for a period, counted from 0.</summary>
    public static (double? MinMw, double? MaxMw) In(int period, IEnumerable<Der> members)
    {
        var stated = members
            .Select(der => der.Site!)
            .Select(site => (Site: site, Own: site.Limits?.FirstOrDefault(limits => limits.Period == period + 1)))
            .ToArray();
        return (
            stated.Max(one => one.Own?.MinMw ?? one.Site.MinMw),
            stated.Min(one => one.Own?.MaxMw ?? one.Site.MaxMw)
        );
    }
}

/// <summary>A site's limits in one period, counted from 1. What is null stays as usual.</summary>
internal sealed record SitePeriodLimits(int Period, double? MinMw = null, double? MaxMw = null);

/// <summary>
/// Stored energy in MWh, or indoor temperature in °C:
/// level_t = θ·level_(t−1) + conversion·min(κ_in·p_t, p_t/κ_out)·Δt + (1−θ)·ambient_t, with θ = retention^Δt.
/// </summary>
internal sealed record StorageLevel
{
    public required double Min { get; init; }

    public required double Max { get; init; }

    public required double Initial { get; init; }

    /// <summary>The least level at the end of the window, if there is one.</summary>
    public double? FinalMin { get; init; }

    /// <summary>The share of the level that is left after an hour. Default: 1. Above 0, at most 1.</summary>
    public double Retention { get; init; } = 1;

    /// <summary>Level per MWh consumed. Default: 1. Negative for a thermal load that cools.</summary>
    public double Conversion { get; init; } = 1;

    /// <summary>The charging efficiency κ_in. Default: 1. From 0.01 to 1.</summary>
    public double ChargeEfficiency { get; init; } = 1;

    /// <summary>The discharging efficiency κ_out. Default: 1. From 0.01 to 1.</summary>
    public double DischargeEfficiency { get; init; } = 1;
}
