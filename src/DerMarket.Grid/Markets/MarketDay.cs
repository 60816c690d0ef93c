using System.Text.Json.Serialization;
using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Markets;

/// <summary>Everything that the operator knows about a delivery day before it hears from any agent.</summary>
internal sealed record MarketDay(DateOnly DeliveryDate, Market Market, Network Network, Forecast Forecast)
{
    [JsonIgnore]
    public Horizon Horizon => new(Forecast.Periods, Market.PeriodMinutes);

    [JsonIgnore]
    public LocalDay LocalDay => new(DeliveryDate, Market.Zone);

    /// <summary>Of the forecast's periods, which need not be those of the local day.</summary>
    public DateTimeOffset[] PeriodStarts()
    {
        var start = LocalDay.Start;
        return Series.Of(Forecast.Periods, t =>
            TimeZoneInfo.ConvertTime(start.AddMinutes(t * Market.PeriodMinutes), Market.Zone)
        );
    }
}
