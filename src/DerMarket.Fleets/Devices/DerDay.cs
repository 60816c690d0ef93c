using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Fleets.Kernels;

namespace DerMarket.Fleets.Devices;

/// <summary>A DER on one delivery day: what it draws when no reserve is called, and how far it can deviate.</summary>
/// <param name="First">The first period of its window, counted from 0.</param>
/// <param name="Headroom">Null if it offers no reserve.</param>
/// <param name="LevelShortfall">By how much even its best effort misses a level limit; zero for a sound DER.</param>
internal sealed record DerDay(Der Der, int First, double[] BaselineMw, Headroom? Headroom, double LevelShortfall)
{
    private const double Rounding = 1e-9;

    public static DerDay Of(Der der, Horizon horizon, double[] temperatureC)
    {
        var first = der.FirstPeriod - 1;
        var length = Math.Min(der.LastPeriod, horizon.Periods) - first;
        if (length <= 0)
        {
            return new DerDay(der, 0, [], null, 0);
        }

        var ambient = der.Kind == DerKind.Thermal ? temperatureC[first..(first + length)] : new double[length];
        var usual = UsualProfile(der, ambient, horizon.PeriodHours);
        var limits = Limits(der, ambient, horizon.PeriodHours).Around(usual);
        var shortfall = WidenToReachable(limits);
        var correction = NearestAllowed(limits);

        var isSound = shortfall <= Rounding * Math.Max(Math.Abs(der.MinPowerMw), Math.Abs(der.MaxPowerMw));
        return new DerDay(
            der,
            first,
            usual.Plus(correction),
            isSound && der.MaxPowerMw > der.MinPowerMw ? limits.Around(correction) : null,
            isSound ? 0 : shortfall * Math.Abs(der.Level?.Conversion ?? 0) * horizon.PeriodHours);
    }

    /// <summary>An EV charges evenly to its target, a thermal load holds its temperature, and the others rest.</summary>
    private static double[] UsualProfile(Der der, double[] ambient, double periodHours)
    {
        var length = ambient.Length;
        if (der.Level is not { } level)
        {
            return new double[length];
        }

        var retention = Math.Pow(level.Retention, periodHours);
        var gain = level.Conversion * periodHours;
        if (der.Kind == DerKind.Ev && level.FinalMin is { } target)
        {
            var missing = Math.Max(0, target - (level.Initial * Math.Pow(retention, length)));
            var rate = missing / (gain * Enumerable.Range(0, length).Sum(i => Math.Pow(retention, i)));
            return Series.Of(length, _ => rate);
        }

        return der.Kind == DerKind.Thermal
            ? Series.Of(length, i => (1 - retention) * (level.Initial - ambient[i]) / gain)
            : new double[length];
    }

    /// <summary>The limits (1) around zero power.</summary>
    private static Headroom Limits(Der der, double[] ambient, double periodHours)
    {
        var length = ambient.Length;

        // No profile comes near this bound. It stands in for limits that are absent or absurdly wide.
        var far = 2 * (length + 1) * Math.Max(Math.Abs(der.MinPowerMw), Math.Abs(der.MaxPowerMw));
        var limits = new Headroom(
            der.FirstPeriod - 1,
            Math.Pow(der.Level?.Retention ?? 1, periodHours),
            Series.Of(length, _ => der.MinPowerMw),
            Series.Of(length, _ => der.MaxPowerMw),
            Series.Of(length, _ => -far),
            Series.Of(length, _ => far));
        if (der.Level is not { } level)
        {
            return limits;
        }

        var gain = level.Conversion * periodHours;
        var idle = level.Initial;
        for (var i = 0; i < length; i++)
        {
            idle = (limits.Retention * idle) + ((1 - limits.Retention) * ambient[i]);
            var least = i == length - 1 ? Math.Max(level.Min, level.FinalMin ?? level.Min) : level.Min;
            var (one, other) = ((least - idle) / gain, (level.Max - idle) / gain);
            limits.MinStored[i] = Math.Max(-far, Math.Min(one, other));
            limits.MaxStored[i] = Math.Min(far, Math.Max(one, other));
        }

        return limits;
    }

    /// <summary>Moves each level limit that is out of reach to the nearest level within reach, and returns the largest move.</summary>
    private static double WidenToReachable(Headroom limits)
    {
        double low = 0, high = 0, shortfall = 0;
        for (var i = 0; i < limits.Length; i++)
        {
            low = (limits.Retention * low) + limits.MinMw[i];
            high = (limits.Retention * high) + limits.MaxMw[i];
            var (tooLow, tooHigh) = (limits.MinStored[i] - high, low - limits.MaxStored[i]);
            shortfall = Math.Max(shortfall, Math.Max(tooLow, tooHigh));
            if (tooLow > 0 || tooHigh > 0)
            {
                limits.MinStored[i] = limits.MaxStored[i] = tooLow > 0 ? high : low;
            }

            (low, high) = (Math.Max(low, limits.MinStored[i]), Math.Min(high, limits.MaxStored[i]));
        }

        return shortfall;
    }

    /// <summary>The smallest deviation, in least squares, that meets the limits.</summary>
    private static double[] NearestAllowed(Headroom limits)
    {
        // Clipping each period's power is the nearest profile unless a level limit objects too.
        var clipped = Series.Of(limits.Length, i => Math.Min(Math.Max(0, limits.MinMw[i]), limits.MaxMw[i]));
        double[] repaired = [.. clipped];
        limits.Repair(repaired);
        return repaired.Minus(clipped).MaxAbs() <= Rounding * limits.RangeMw
            ? repaired
            : FleetProjector.NearestToReference(limits);
    }
}
