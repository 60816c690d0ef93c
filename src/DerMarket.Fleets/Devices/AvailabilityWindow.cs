using DerMarket.Core;
using DerMarket.Core.Days;

namespace DerMarket.Fleets.Devices;

/// <summary>
/// An unbroken time in which a DER is available. It may begin on the day before or end on the day after.
/// </summary>
/// <param name="Periods">
/// In the order in which the DER lives through them, counted from this day's start. Those of yesterday are negative.
/// </param>
/// <param name="Midnight">For a window that passes midnight, how many of its periods come before.</param>
internal sealed record AvailabilityWindow(int[] Periods, int? Midnight = null)
{
    /// <summary>
    /// At least one window, which may be empty. A window of clock times holds the periods that lie wholly inside it.
    /// </summary>
    public static AvailabilityWindow[] Of(Der der, Horizon horizon, LocalDay day)
    {
        if (der is not { AvailableFrom: { } from, AvailableUntil: { } until })
        {
            return
            [
                new AvailabilityWindow(
                    Between(
                        der.FirstPeriod.GetValueOrDefault() - 1,
                        Math.Min(der.LastPeriod.GetValueOrDefault(), horizon.Periods)
                    )
                ),
            ];
        }

        var windows = until > from ? [Within(0, 0)] : (AvailabilityWindow[])[Within(-1, 0), Within(0, 1)];
        return Array.FindAll(windows, window => window.Today(horizon).Length > 0) is [_, ..] some
            ? some
            : [new AvailabilityWindow([])];

        AvailabilityWindow Within(int firstDay, int lastDay)
        {
            var first = (int)Math.Ceiling(PeriodsTo(firstDay, from));
            var end = (int)Math.Floor(PeriodsTo(lastDay, until));
            var midnight = (int)PeriodsTo(lastDay, TimeOnly.MinValue);
            return first < midnight && midnight < end
                ? new AvailabilityWindow(Between(first, end), midnight - first)
                : new AvailabilityWindow(
                    first >= 0 && first < day.CountPeriods(horizon.PeriodMinutes)
                        ? Between(first, Math.Min(end, horizon.Periods))
                        : []
                );
        }

        double PeriodsTo(int days, TimeOnly time) =>
            (day.AddDays(days).At(time) - day.Start).TotalMinutes / horizon.PeriodMinutes;

        static int[] Between(int first, int end) => Series.Of(Math.Max(0, end - first), i => first + i);
    }

    /// <summary>Its periods that are cleared today.</summary>
    public int[] Today(Horizon horizon) =>
        [
            .. (
                Midnight is not { } midnight ? Periods
                : Periods[0] < 0 ? Periods[midnight..]
                : Periods[..midnight]
            ).Where(t => t < horizon.Periods),
        ];

    /// <summary>
    /// For each of its periods, today's period at about the same time of day, since only today has a forecast and a
    /// baseline.
    /// </summary>
    internal int[] ProxyPeriods(Horizon horizon) =>
        [
            .. Periods.Select(
                (t, i) =>
                    Math.Clamp(
                        t < 0 ? horizon.Periods + t
                            : Periods[0] >= 0 && i >= Midnight ? i - Midnight.GetValueOrDefault()
                            : t,
                        0,
                        horizon.Periods - 1
                    )
            ),
        ];
}
