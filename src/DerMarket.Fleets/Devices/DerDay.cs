using DerMarket.Core.Days;

namespace DerMarket.Fleets.Devices;

/// <summary>One unbroken window of a DER on a delivery day: what it draws when no reserve is called, and how far it can deviate.</summary>
/// <param name="First">The first period of the window, counted from 0.</param>
/// <param name="Headroom">Null if it offers no reserve.</param>
/// <param name="LevelShortfall">By how much even its best effort misses a level limit; zero for a sound DER.</param>
internal sealed record DerDay(Der Der, int First, double[] BaselineMw, Headroom? Headroom, double LevelShortfall)
{
    /// <summary>One window, or a morning and an evening for a stay that passes midnight.</summary>
    public static DerDay[] Of(Der der, Stay stay, Horizon horizon, double[] temperatureC)
    {
        if (stay.Periods.Length == 0)
        {
            return [new DerDay(der, 0, [], null, Math.Max(0, der.Level?.FinalMin - der.Level?.Initial ?? 0))];
        }

        var law = new DeviceLaw(der, stay, Array.ConvertAll(stay.Periods, t => der.Kind == DerKind.Thermal ? temperatureC[t] : 0), horizon.PeriodHours);
        var limits = law.Limits().Around(law.UsualProfile());
        var effort = BestEffort.Of(limits);
        var isInReach = effort.Shortfall <= BestEffort.Rounding * Math.Max(Math.Abs(der.MinPowerMw), Math.Abs(der.MaxPowerMw));
        var shortfall = Math.Max(isInReach ? 0 : effort.Shortfall * Math.Abs(law.Gain), StartingShortfall(der));

        var headroom = limits.Around(effort.DeviationMw);
        var windows = stay.Midnight is { } midnight ? Overnight.Split(headroom, midnight) : [headroom];
        return [.. windows.Select((window, i) => new DerDay(der, window.First, window.ReferenceMw, shortfall == 0 && window.RangeMw > 0 ? window : null, i == 0 ? shortfall : 0))];
    }

    /// <summary>An EV may arrive nearly empty and a house start cold, but a battery outside its limits is at fault.</summary>
    private static double StartingShortfall(Der der) =>
        der is { Kind: DerKind.Battery, Level: { } level } ? Math.Abs(level.Initial - Math.Clamp(level.Initial, level.Min, level.Max)) : 0;
}
