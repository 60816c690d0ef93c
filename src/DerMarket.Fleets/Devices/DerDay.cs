using DerMarket.Core;
using DerMarket.Core.Days;

namespace DerMarket.Fleets.Devices;

/// <summary>What a delivery day holds of a DER's stay: what it draws when no reserve is called, and how far it can deviate.</summary>
/// <param name="First">The first period of the window, counted from 0.</param>
/// <param name="Headroom">Null if it offers no reserve.</param>
/// <param name="LevelShortfall">By how much even its best effort misses a level limit; zero for a sound DER.</param>
/// <param name="CorrectionMw">The most by which its usual profile had to be moved to meet its limits.</param>
internal sealed record DerDay(Der Der, int First, double[] BaselineMw, Headroom? Headroom, double LevelShortfall, double CorrectionMw = 0)
{
    public static DerDay Of(Der der, Stay stay, Horizon horizon, double[] temperatureC)
    {
        if (stay.Today(horizon) is not [var first, ..] today)
        {
            return new DerDay(der, 0, [], null, Math.Max(0, der.Level?.FinalMin - der.Level?.Initial ?? 0));
        }

        var periods = stay.Likenesses(horizon);
        var law = new DeviceLaw(der, periods, Array.ConvertAll(periods, t => der.Kind == DerKind.Thermal ? temperatureC[t] : 0), horizon.PeriodHours);
        var limits = law.Limits().Around(law.UsualProfile());
        var effort = BestEffort.Of(limits);
        var isInReach = effort.Shortfall <= BestEffort.Rounding * Math.Max(Math.Abs(der.MinPowerMw), Math.Abs(der.MaxPowerMw));
        var shortfall = Math.Max(isInReach ? 0 : effort.Shortfall * Math.Abs(law.Gain), StartingShortfall(der));

        var whole = limits.Around(effort.DeviationMw);
        var window = stay.Midnight is not { } midnight ? whole
            : Overnight.Split(whole, midnight) is var (evening, morning) && stay.Periods[0] < 0 ? morning.Part(first, ..today.Length)
            : evening.Part(first, ..today.Length);
        return new DerDay(der, first, window.ReferenceMw, shortfall == 0 && window.RangeMw > 0 ? window : null, shortfall, effort.DeviationMw.MaxAbs());
    }

    /// <summary>An EV may arrive nearly empty and a house start cold, but a battery outside its limits is at fault.</summary>
    private static double StartingShortfall(Der der) =>
        der is { Kind: DerKind.Battery, Level: { } level } ? Math.Abs(level.Initial - Math.Clamp(level.Initial, level.Min, level.Max)) : 0;
}
