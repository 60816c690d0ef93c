using DerMarket.Core;

namespace DerMarket.Fleets.Devices;

/// <summary>
/// A window that passes midnight is cleared on two days, and the second before the first has ended. So the evening must
/// end near its baseline, and the morning keeps its limits wherever in that band the evening before has ended.
/// </summary>
internal static class OvernightWindowSplitter
{
    /// <summary>The part of a window between two of its midnights, from this place on.</summary>
    public static DerFlexibility PartFrom(int place, DerFlexibility window, int[] midnights)
    {
        var passed = 0;
        foreach (var midnight in midnights)
        {
            var (evening, morning) = Split(window, midnight - passed);
            if (place < midnight)
            {
                return evening;
            }

            (window, passed) = (morning, midnight);
        }

        return window;
    }

    /// <summary>Each part gets half of the window's slack.</summary>
    private static (DerFlexibility Evening, DerFlexibility Morning) Split(DerFlexibility window, int midnight)
    {
        if (window.HasRamp)
        {
            var roomMw = Math.Max(0, Math.Min(-window.MinStep(midnight), window.MaxStep(midnight))) / 2;
            foreach (var i in (int[])[midnight - 1, midnight])
            {
                window.MinMw[i] = Math.Max(window.MinMw[i], -roomMw);
                window.MaxMw[i] = Math.Min(window.MaxMw[i], roomMw);
            }
        }

        var evening = window.Slice(window.First, ..midnight);
        var morning = window.Slice(0, midnight..);
        evening.MinStored[^1] = Math.Max(evening.MinStored[^1], TakeCarryOver(morning.MinStored, sign: -1));
        evening.MaxStored[^1] = Math.Min(evening.MaxStored[^1], TakeCarryOver(morning.MaxStored, sign: +1));
        return (evening, morning);

        // Takes what may be carried over midnight out of the morning's limits on one side, and returns it.
        double TakeCarryOver(double[] limits, int sign)
        {
            var kept = Series.Of(limits.Length, i =>
                Math.Pow(window.Retention, i + 1) * window.GainAt(midnight - 1) / window.GainAt(midnight + i)
            );
            var carried =
                sign * limits.Select((limit, i) => Math.Max(0, sign * limit) / Math.Max(1e-100, kept[i])).Min() / 2;
            for (var i = 0; i < limits.Length; i++)
            {
                limits[i] -= carried * kept[i];
            }

            return carried;
        }
    }
}
