using DerMarket.Core;
using DerMarket.Core.Days;

namespace DerMarket.Fleets.Devices;

/// <summary>
/// An unbroken time in which a DER is available. It may begin on an earlier day or end on a later one.
/// </summary>
/// <param name="Periods">
/// In the order in which the DER lives through them, counted from this day's start. Earlier days' are negative.
/// </param>
internal sealed record AvailabilityWindow(int[] Periods)
{
    /// <summary>For each midnight that it passes, how many of its periods come before.</summary>
    public int[] Midnights { get; private init; } = [];

    /// <summary>See <see cref="Der.StaysConnected"/>.</summary>
    public bool StaysConnected { get; private init; }

    /// <summary>The share of each of its periods in which the DER is there.</summary>
    public double[] Shares { get; private init; } = Series.Of(Periods.Length, _ => 1.0);

    /// <summary>Whether the DER is there from before today's start.</summary>
    public bool ComesFromYesterday => StaysConnected || Periods is [< 0, ..];

    /// <summary>Whether the DER is there beyond today's end.</summary>
    public bool GoesOnTomorrow => StaysConnected || (Midnights is [.., var last] && Periods[last] > 0);

    /// <summary>A DER's windows on a day. There is at least one, which may be empty.</summary>
    /// <remarks>
    /// A window of clock times also holds the periods that lie partly inside it. That of a DER with a ramp limit does
    /// not, since the mean of a part period is not the power at which the DER runs.
    /// </remarks>
    public static AvailabilityWindow[] Of(Der der, Horizon horizon, LocalDay day, FleetModel model)
    {
        var periodsInDay = day.CountPeriods(horizon.PeriodMinutes);
        var stays = horizon.Periods == periodsInDay && der.StaysConnected(horizon.PeriodMinutes, periodsInDay);
        if (der is not { AvailableFrom: { } from, AvailableUntil: { } until })
        {
            var end = Math.Min(der.LastPeriod.GetValueOrDefault(), horizon.Periods);
            return [new(Between(der.FirstPeriod.GetValueOrDefault() - 1, end)) { StaysConnected = stays }];
        }

        if (stays && (model == FleetModel.Version3 || from == TimeOnly.MinValue))
        {
            return [new(Between(0, periodsInDay)) { StaysConnected = true }];
        }

        int[] firstDays =
            der.Date is { } date && model == FleetModel.Version3 ? [date.DayNumber - day.Date.DayNumber] : [-1, 0];
        var windows = Array.ConvertAll(firstDays, first => Within(first, first + der.DaysSpanned));
        return Array.FindAll(windows, window => window.Today(horizon).Length > 0) is [_, ..] some
            ? some
            : [new AvailabilityWindow([])];

        AvailabilityWindow Within(int firstDay, int lastDay)
        {
            var (start, finish) = (PeriodsTo(firstDay, from), PeriodsTo(lastDay, until));
            var usesParts = model != FleetModel.Version1 && der.RampMwPerHour is null && start < finish;

            // A period in which it leaves and comes again belongs to the later window.
            var returns = until <= from && Math.Floor(PeriodsTo(lastDay, from)) < Math.Ceiling(finish);
            var window = Covering(
                (int)(usesParts ? Math.Floor(start) : Math.Ceiling(start)),
                (int)(usesParts && !returns ? Math.Ceiling(finish) : Math.Floor(finish)),
                Between(firstDay + 1, lastDay + 1)
            );
            return window with
            {
                Shares = Array.ConvertAll(window.Periods, t => Math.Min(t + 1, finish) - Math.Max(t, start)),
            };
        }

        AvailabilityWindow Covering(int first, int end, int[] laterDays)
        {
            var midnights = laterDays.Select(days => (int)PeriodsTo(days, TimeOnly.MinValue));
            return midnights.Where(t => first < t && t < end).Select(t => t - first).ToArray() is [_, ..] passed
                ? new AvailabilityWindow(Between(first, end)) { Midnights = passed }
                : new AvailabilityWindow(
                    first >= 0 && first < periodsInDay ? Between(first, Math.Min(end, horizon.Periods)) : []
                );
        }

        double PeriodsTo(int days, TimeOnly time) =>
            (day.AddDays(days).At(time) - day.Start).TotalMinutes / horizon.PeriodMinutes;

        static int[] Between(int first, int end) => Series.Of(Math.Max(0, end - first), i => first + i);
    }

    /// <summary>The window's periods that are cleared today.</summary>
    public int[] Today(Horizon horizon) => Periods[TodaysPlaces(horizon)];

    /// <summary>Those of them in which the DER is there throughout.</summary>
    public IEnumerable<int> WholePeriodsToday(Horizon horizon) =>
        Today(horizon).Zip(Shares[TodaysPlaces(horizon)]).Where(one => one.Second >= 1).Select(one => one.First);

    /// <summary>Where today's periods stand in <see cref="Periods"/>.</summary>
    public Range TodaysPlaces(Horizon horizon) => Periods.Count(t => t < 0)..Periods.Count(t => t < horizon.Periods);

    /// <summary>
    /// For each of its periods, today's period at about the same time of day,
    /// since only today has a forecast and a baseline.
    /// </summary>
    internal int[] ProxyPeriods(Horizon horizon) => Series.Of(Periods.Length, i =>
        {
            var proxy =
                Periods[i] < 0
                    ? horizon.Periods - (Array.Find(Midnights, midnight => midnight > i) - i)
                    : i - Midnights.LastOrDefault(midnight => midnight <= i && Periods[midnight] > 0, -Periods[0]);
            return Math.Clamp(proxy, 0, horizon.Periods - 1);
        });
}
