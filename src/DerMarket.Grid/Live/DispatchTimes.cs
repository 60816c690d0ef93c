using System.Text.Json.Serialization;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Live;

/// <summary>
/// The times of a live day: its periods, and in each the steps at whose start it is dispatched. Its JSON is part of the
/// stored format.
/// </summary>
internal sealed record DispatchTimes(DateTimeOffset Start, int Periods, TimeSpan Period, TimeSpan Step)
{
    [JsonIgnore]
    public DateTimeOffset End => StartOf(Periods);

    [JsonIgnore]
    public int StepsPerPeriod => (int)(Period / Step);

    [JsonIgnore]
    public int Steps => Periods * StepsPerPeriod;

    public static DispatchTimes Of(MarketDay day) =>
        new(
            day.LocalDay.Start,
            day.Horizon.Periods,
            TimeSpan.FromMinutes(day.Market.PeriodMinutes),
            TimeSpan.FromMinutes(day.Market.DispatchMinutes)
        );

    public DateTimeOffset StartOf(int period) => Start + (period * Period);

    public DateTimeOffset StartOfStep(int step) => Start + (step * Step);

    /// <summary>Counted from 0. It is negative before the day.</summary>
    public int PeriodAt(DateTimeOffset instant) => (int)Math.Floor((instant - Start) / Period);

    /// <summary>Counted from 0. It is negative before the day.</summary>
    public int StepAt(DateTimeOffset instant) => (int)Math.Floor((instant - Start) / Step);

    public DateTimeOffset NextStepAfter(DateTimeOffset instant) => StartOfStep(StepAt(instant) + 1);

    /// <summary>
    /// The period that begins at the next whole hour of the day, or its first one if it has not begun.
    /// </summary>
    public int NextWholeHour(DateTimeOffset instant) =>
        instant < Start ? 0 : PeriodAt(Start.AddHours(Math.Floor((instant - Start).TotalHours) + 1));
}
