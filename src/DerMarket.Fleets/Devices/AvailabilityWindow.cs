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
    /// <summary>The share of each of its periods in which the DER is there.</summary>
    public double[] Shares { get; private init; } = Series.Of(Periods.Length, _ => 1.0);

    /// <summary>A DER's windows on a day. There is at least one, which may be empty.</summary>
    /// <param name="hasPartPeriods">
    /// Whether a window of clock times also holds the periods that lie partly inside it. That of a DER with a ramp
    /// limit never does, since the mean of a part period is not the power at which the DER runs.
    /// </param>
    public static AvailabilityWindow[] Of(Der der, Horizon horizon, LocalDay day, bool hasPartPeriods = true)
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
            var (start, finish) = (PeriodsTo(firstDay, from), PeriodsTo(lastDay, until));
            var usesParts = hasPartPeriods && der.RampMwPerHour is null && start < finish;

            // A period in which it leaves and comes again belongs to the later window.
            var returns = lastDay > firstDay && Math.Floor(PeriodsTo(lastDay, from)) < Math.Ceiling(finish);
            var window = Covering(
                (int)(usesParts ? Math.Floor(start) : Math.Ceiling(start)),
                (int)(usesParts && !returns ? Math.Ceiling(finish) : Math.Floor(finish)),
                lastDay
            );
            return window with
            {
                Shares = Array.ConvertAll(window.Periods, t => Math.Min(t + 1, finish) - Math.Max(t, start)),
            };
        }

        AvailabilityWindow Covering(int first, int end, int lastDay)
        {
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

    /// <summary>The window's periods that are cleared today.</summary>
    public int[] Today(Horizon horizon) => Periods[TodaysPlaces(horizon)];

    /// <summary>Where today's periods stand in <see cref="Periods"/>.</summary>
    public Range TodaysPlaces(Horizon horizon)
    {
        var (start, end) =
            Midnight is not { } midnight ? (0, Periods.Length)
            : Periods[0] < 0 ? (midnight, Periods.Length)
            : (0, midnight);
        return start..(start + Periods[start..end].Count(t => t < horizon.Periods));
    }

    /// <summary>
    /// For each of its periods, today's period at about the same time of day,
    /// since only today has a forecast and a baseline.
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
