using System.Text.Json.Serialization;
using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Grid.Commitment;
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

    /// <summary>Null until the units are committed, and if commitment is given.</summary>
    [JsonIgnore]
    public DayCommitment? Commitment { get; init; }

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

    /// <summary>The unit as its outages and its commitment leave it in a period.</summary>
    public ThermalUnit UnitIn(ThermalUnit unit, int period) =>
        Commitment?.Units[unit.Row] switch
        {
            null => Derated(unit, period),
            var plan when !plan.On[period] => unit.Derated(0),
            var plan => Derated(unit, period).Narrowed(plan.MinMw[period], plan.MaxMw[period], Market.FuelSegments),
        };

    /// <summary>
    /// How far a unit may move on its way into a period. It may step into and out of an outage. At a start or stop, its
    /// limits stand for its ramp.
    /// </summary>
    public UpDown RampMwInto(ThermalUnit unit, int period) =>
        Commitment?.Units[unit.Row].IsSwitching[period] != true
        && (Outages is null || Derated(unit, period).MaxMw == Derated(unit, period - 1).MaxMw)
            ? unit.RampMwIn(Market.PeriodMinutes / 60.0)
            : UpDown.Both(double.PositiveInfinity);

    /// <summary>The same for its schedule, which must leave the ramp for its spinning reserve.</summary>
    public UpDown ScheduleRampMwInto(ThermalUnit unit, int period) =>
        RampMwInto(unit, period) is var rampMw && Commitment?.Units[unit.Row].SpinningMw[period] is > 0 and var heldMw
            ? rampMw with
            {
                Up = rampMw.Up - heldMw,
            }
            : rampMw;

    /// <summary>The periods from the first on, with a forecast that holds just those.</summary>
    public MarketDay From(int first, Forecast forecast) =>
        this with
        {
            Forecast = forecast,
            Commitment = Commitment is null
                ? null
                : Commitment.Select(plan => plan.Slice(first..(first + forecast.Periods))) with
                {
                    StartupCost = 0,
                },
            Bids = Bids
                ?.Where(bid => bid.Period > first && bid.Period <= first + forecast.Periods)
                .Select(bid => bid with { Period = bid.Period - first })
                .ToArray(),
            Outages = Outages
                ?.Select(one => one with { FirstPeriod = one.FirstPeriod - first, LastPeriod = one.LastPeriod - first })
                .ToArray(),
        };

    private ThermalUnit Derated(ThermalUnit unit, int period) =>
        unit.Derated(Outage.LimitOf(Outages, OutageType.Unit, unit.Row, period));
}
