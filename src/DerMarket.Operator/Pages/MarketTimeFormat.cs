using DerMarket.Core.Days;
using DerMarket.Reports;

namespace DerMarket.Operator.Pages;

/// <summary>Writes instants in the market's time, as briefly as the present allows.</summary>
internal sealed record MarketTimeFormat(TimeZoneInfo Zone, DateTimeOffset Now)
{
    public static DayClock ClockOf(DateOnly date, int periodMinutes, TimeZoneInfo zone)
    {
        var day = new LocalDay(date, zone);
        return DayClock.Of(day.Start, day.CountPeriods(periodMinutes), TimeSpan.FromMinutes(periodMinutes), zone);
    }

    public string At(DateTimeOffset instant) =>
        TimeZoneInfo.ConvertTime(instant, Zone) is var local && local.Date == TimeZoneInfo.ConvertTime(Now, Zone).Date
            ? DayClock.Time(instant, Zone)
            : $"{DayClock.Time(instant, Zone)} on {local:d MMM}";

    public string Clock => $"{TimeZoneInfo.ConvertTime(Now, Zone):dddd d MMMM}, {DayClock.Time(Now, Zone)}";

    public string Until(DateTimeOffset instant) =>
        (int)Math.Ceiling((instant - Now).TotalMinutes) is var minutes && minutes < 60
            ? $"{minutes} min"
            : $"{minutes / 60} h {minutes % 60} min";

    public string Ago(DateTimeOffset instant) =>
        (Now - instant).TotalMinutes switch
        {
            < 2 => "just now",
            < 120 and var minutes => $"{(int)minutes} minutes ago",
            _ => $"at {At(instant)}",
        };
}
