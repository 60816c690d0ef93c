namespace DerMarket.Core.Days;

/// <summary>A calendar day in the market's time zone. It has 23 or 25 hours when the clocks change.</summary>
internal sealed record LocalDay(DateOnly Date, TimeZoneInfo Zone)
{
    public DateTimeOffset Start => At(TimeOnly.MinValue);

    public DateTimeOffset End => AddDays(1).Start;

    public static LocalDay Containing(DateTimeOffset instant, TimeZoneInfo zone) =>
        new(DateOnly.FromDateTime(TimeZoneInfo.ConvertTime(instant, zone).DateTime), zone);

    public LocalDay AddDays(int days) => this with { Date = Date.AddDays(days) };

    public int CountPeriods(int periodMinutes) => (int)((End - Start).TotalMinutes / periodMinutes);

    /// <summary>The first instant at which the wall clock shows this time or, if it is skipped, a later one.</summary>
    public DateTimeOffset At(TimeOnly time)
    {
        var local = Date.ToDateTime(time);
        while (Zone.IsInvalidTime(local))
        {
            local = local.AddMinutes(1);
        }

        var offset = Zone.IsAmbiguousTime(local) ? Zone.GetAmbiguousTimeOffsets(local).Max() : Zone.GetUtcOffset(local);
        return new DateTimeOffset(local, offset);
    }

    /// <summary>The start of each period of a horizon, and the end of the last.</summary>
    public DateTimeOffset[] PeriodEdges(Horizon horizon)
    {
        var start = Start;
        return Series.Of(horizon.Periods + 1, t => start.AddMinutes(t * horizon.PeriodMinutes));
    }

    /// <summary>The start of each period, with the offset in force at that instant.</summary>
    public DateTimeOffset[] PeriodStarts(int periodMinutes)
    {
        var start = Start;
        return Series.Of(CountPeriods(periodMinutes), t =>
            TimeZoneInfo.ConvertTime(start.AddMinutes(t * periodMinutes), Zone)
        );
    }
}
