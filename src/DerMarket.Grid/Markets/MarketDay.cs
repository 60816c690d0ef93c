using System.Text.Json.Serialization;
using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Markets;

/// <summary>Everything that the operator knows about a delivery day before it hears from any agent.</summary>
internal sealed record MarketDay(DateOnly DeliveryDate, Market Market, Network Network, Forecast Forecast)
{
    public Bid[]? Bids { get; init; }

    public Outage[]? Outages { get; init; }

    /// <summary>Null unless the day was published before.</summary>
    public Correction? Correction { get; init; }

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

    /// <summary>By period.</summary>
    public ReservePrices[] PricesOf(Vpp vpp)
    {
        var usual = new ReservePrices(vpp.CapacityPrice, vpp.DeploymentPrice);
        var prices = Series.Of(Forecast.Periods, _ => usual);
        foreach (var bid in (Bids ?? []).Where(bid => bid.VppId == vpp.Id && bid.Period <= prices.Length))
        {
            prices[bid.Period - 1] = bid.Over(usual);
        }

        return prices;
    }

    /// <summary>The unit as its outages leave it in a period.</summary>
    public ThermalUnit UnitIn(ThermalUnit unit, int period) =>
        unit.Derated(Outage.LimitOf(Outages, OutageType.Unit, unit.Row, period));

    /// <summary>How far a unit may move on its way into a period. It may step into and out of an outage.</summary>
    public double RampMwInto(ThermalUnit unit, int period) =>
        Outages is null || UnitIn(unit, period).MaxMw == UnitIn(unit, period - 1).MaxMw
            ? unit.RampMwIn(Market.PeriodMinutes / 60.0)
            : double.PositiveInfinity;

    /// <summary>The periods from the first on, with a forecast that holds just those.</summary>
    public MarketDay From(int first, Forecast forecast) =>
        this with
        {
            Forecast = forecast,
            Bids = Bids
                ?.Where(bid => bid.Period > first && bid.Period <= first + forecast.Periods)
                .Select(bid => bid with { Period = bid.Period - first })
                .ToArray(),
            Outages = Outages
                ?.Select(one => one with { FirstPeriod = one.FirstPeriod - first, LastPeriod = one.LastPeriod - first })
                .ToArray(),
        };
}
