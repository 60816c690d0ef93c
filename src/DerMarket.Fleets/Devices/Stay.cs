using DerMarket.Core.Days;

namespace DerMarket.Fleets.Devices;

/// <summary>The periods of a day, counted from 0, in which a DER is available, in the order in which it lives through them.</summary>
/// <param name="Midnight">For a stay that passes midnight, how many of its periods come before. The others are this day's morning.</param>
public sealed record Stay(int[] Periods, int? Midnight)
{
    /// <summary>A window of clock times holds the periods that lie wholly inside it.</summary>
    public static Stay Of(Der der, Horizon horizon, LocalDay day)
    {
        if (der is not { AvailableFrom: { } from, AvailableUntil: { } until })
        {
            return new Stay(Between(der.FirstPeriod.GetValueOrDefault() - 1, der.LastPeriod.GetValueOrDefault()), null);
        }

        var (start, end) = ((int)Math.Ceiling(PeriodsTo(from)), until == TimeOnly.MinValue ? day.CountPeriods(horizon.PeriodMinutes) : (int)PeriodsTo(until));
        if (until > from || until == TimeOnly.MinValue)
        {
            return new Stay(Between(start, end), null);
        }

        var (evening, morning) = (Between(start, horizon.Periods), Between(0, end));
        return new Stay([.. evening, .. morning], evening.Length > 0 && morning.Length > 0 ? evening.Length : null);

        double PeriodsTo(TimeOnly time) => (day.At(time) - day.Start).TotalMinutes / horizon.PeriodMinutes;

        int[] Between(int first, int end) => [.. Enumerable.Range(first, Math.Max(0, Math.Min(end, horizon.Periods) - first))];
    }
}
