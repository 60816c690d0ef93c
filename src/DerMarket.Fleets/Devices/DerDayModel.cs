using DerMarket.Core;
using DerMarket.Core.Days;

namespace DerMarket.Fleets.Devices;

/// <summary>
/// What a DER draws in one window of a delivery day when no reserve is called, and how far it can deviate.
/// </summary>
/// <param name="First">The first period of the window, counted from 0.</param>
/// <param name="Flexibility">Null if it offers no reserve.</param>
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
    public static DerDayModel Of(Der der, AvailabilityWindow window, Horizon horizon, double[] temperatureC)
    {
        if (window.Today(horizon) is not [var first, ..] today)
        {
            return new DerDayModel(der, 0, [], null, Math.Max(0, der.Level?.FinalMin - der.Level?.Initial ?? 0));
        }

        var periods = window.ProxyPeriods(horizon);
        var dynamics = new DerDynamics(
            der,
            periods,
            Array.ConvertAll(periods, t => der.Kind == DerKind.ThermalLoad ? temperatureC[t] : 0),
            horizon.PeriodHours
        );
        var limits = dynamics.Limits().Around(dynamics.DefaultBaseline());
        var correction = BaselineCorrection.Of(limits);
        var isInReach =
            correction.Shortfall
            <= BaselineCorrection.Rounding * Math.Max(Math.Abs(der.MinPowerMw), Math.Abs(der.MaxPowerMw));
        var shortfall = Math.Max(
            isInReach ? 0 : correction.Shortfall * Math.Abs(dynamics.Gain),
            StartingShortfall(der)
        );

        var whole = limits.Around(correction.DeviationMw);
        var part =
            window.Midnight is not { } midnight ? whole
            : OvernightWindowSplitter.Split(whole, midnight) is var (evening, morning) && window.Periods[0] < 0
                ? morning.Slice(first, ..today.Length)
            : evening.Slice(first, ..today.Length);
        return new DerDayModel(
            der,
            first,
            part.ReferenceMw,
            shortfall == 0 && part.RangeMw > 0 ? part : null,
            shortfall,
            correction.DeviationMw.MaxAbs()
        );
    }

    /// <summary>
    /// An EV may arrive nearly empty and a house start cold, but a battery outside its limits is at fault.
    /// </summary>
    private static double StartingShortfall(Der der) =>
        der is { Kind: DerKind.Battery, Level: { } level }
            ? Math.Abs(level.Initial - Math.Clamp(level.Initial, level.Min, level.Max))
            : 0;
}
