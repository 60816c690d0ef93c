using DerMarket.Core.Days;
using DerMarket.Fleets.Stores;

namespace DerMarket.Fleets.Devices;

/// <summary>
/// What a DER draws in one window of a delivery day when no reserve is called, and how far it can deviate.
/// </summary>
/// <param name="First">The first period of the window, counted from 0.</param>
/// <param name="Flexibility">How far it can deviate from its baseline, or null if it offers no reserve.</param>
/// <param name="LevelShortfall">
/// By how much even its corrected baseline misses a level limit; zero for a sound DER.
/// </param>
/// <param name="CorrectionMw">The most by which its baseline had to be moved to meet its limits.</param>
internal sealed record DerDayModel(
    Der Der,
    int First,
    double[] BaselineMw,
    DerFlexibility? Flexibility,
    double LevelShortfall,
    double CorrectionMw = 0
)
{
    /// <summary>What it could do if it had its site's connection to itself.</summary>
    public DerFlexibility? OwnFlexibility { get; private init; } = Flexibility;

    /// <summary>The share of each period in which it is there. Null if it is there throughout.</summary>
    public double[]? Shares { get; init; }

    /// <summary>Whether its power limits change faster than its ramp allows.</summary>
    public bool BreaksRamp { get; init; }

    /// <summary>The link between its measured level and its baseline's, or null if the DER has no level.</summary>
    public BaselineLevels? Levels { get; init; }

    /// <inheritdoc cref="AvailabilityWindow.ComesFromYesterday"/>
    public bool ComesFromYesterday { get; init; }

    /// <inheritdoc cref="AvailabilityWindow.GoesOnTomorrow"/>
    public bool GoesOnTomorrow { get; init; }

    /// <summary>If its level at the day's start is not yet known: how far that may lie from its baseline's.</summary>
    public (double Low, double High) OpeningBand { get; init; }

    /// <summary>A DER whose window has no period today.</summary>
    public static DerDayModel Absent(Der der) =>
        new(der, 0, [], null, Math.Max(0, der.Level?.FinalMin - der.Level?.Initial ?? 0));

    /// <summary>See <see cref="Der.StepsWithinPeriods"/>.</summary>
    public DerDayModel WithinDispatchRamp() =>
        Der.StepsWithinPeriods && Flexibility is { } limits
            ? this with
            {
                Flexibility = DerTubes.WithinOneStep(limits) is { RangeMw: > 0 } narrowed ? narrowed : null,
            }
            : this;

    /// <summary>Why it offers no reserve, or null if it does.</summary>
    public string? WhyIdle(Horizon horizon, FleetModel model)
    {
        if (BaselineMw.Length == 0)
        {
            return "it is not available in any period of the day";
        }

        if (LevelShortfall > 0)
        {
            return "it cannot meet its own level limits";
        }

        if (BreaksRamp)
        {
            return "its power limits change faster than its ramp allows";
        }

        if (OwnFlexibility is null)
        {
            return "its power is fixed";
        }

        if (Flexibility is null)
        {
            return Der is { StepsWithinPeriods: true, RampMwPerHour: 0 }
                ? "its ramp allows no change"
                : "its site's connection has no room";
        }

        if (DerTubes.Of(Flexibility, horizon.PeriodHours, OpeningBand, model) is null)
        {
            return "its level limits leave it no room";
        }

        return null;
    }
}
