using System.Text.Json.Serialization;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Grid.Markets;
using DerMarket.Operator.Sagas;

namespace DerMarket.Operator.Clearings;

/// <summary>The few facts about a day that the saga needs at hand. The inputs themselves are in the journal.</summary>
/// <param name="ContentDigest">The digest of the forecast's values, whatever its id.</param>
/// <param name="DueUntil">A gate that could not be closed by then is not closed at all: delivery has begun.</param>
/// <param name="PlausibleMw">No fleet on this network is larger.</param>
internal sealed record DayParameters(
    DayTerms Day,
    DateTimeOffset IssuedAt,
    string ContentDigest,
    DateTimeOffset GateClosesAt,
    DateTimeOffset? DueUntil,
    double PlausibleMw,
    TimeSpan RoundTime,
    TimeSpan ResendTime,
    TimeSpan NegotiationTime
)
{
    /// <summary>
    /// Whether the clock drives the day. One that is cleared after its end is a trial, which its actuals do.
    /// </summary>
    [JsonIgnore]
    public bool IsLive => Day.DispatchMinutes is not null && GateClosesAt < DayEnd;

    [JsonIgnore]
    public DateTimeOffset DayStart => new LocalDay(Day.DeliveryDate, TimeZones.Find(Day.TimeZone)!).Start;

    [JsonIgnore]
    public DateTimeOffset DayEnd => DayStart.AddMinutes(Day.Periods * Day.PeriodMinutes);

    /// <summary>How what holds up a round or a period is sent again.</summary>
    [JsonIgnore]
    public Backoff UrgentBackoff => new(ResendTime, 4 * ResendTime);

    /// <summary>Other waits grow to hours, since the copies pile up in the queue of an agent that is down.</summary>
    [JsonIgnore]
    public Backoff IdleBackoff => new(ResendTime, 3000 * ResendTime);

    public static DayParameters Of(MarketDay inputs, ForecastPrepared forecast, DateTimeOffset now)
    {
        var day = inputs.LocalDay;
        var deadlines = inputs.Market.Deadlines;
        return new DayParameters(
            new DayTerms(
                inputs.DeliveryDate,
                forecast.Id,
                inputs.Horizon.Periods,
                inputs.Horizon.PeriodMinutes,
                inputs.Forecast.TemperatureC,
                inputs.Market.TimeZone
            )
            {
                DispatchMinutes = inputs.Market.LiveDispatchMinutes,
            },
            forecast.IssuedAt,
            forecast.ContentDigest,
            forecast.ClearNow ? now : inputs.Market.GateOf(inputs.DeliveryDate),
            forecast.ClearNow ? null : day.Start,
            1000
                * (
                    inputs.Network.Units.Sum(unit => Math.Abs(unit.MaxMw))
                    + inputs.Forecast.Series.Sum(series => series.Mw.MaxAbs())
                    + 1
                ),
            inputs.Market.RoundTime,
            TimeSpan.FromSeconds(deadlines.ResendSeconds),
            TimeSpan.FromSeconds(deadlines.NegotiationSeconds)
        );
    }
}
