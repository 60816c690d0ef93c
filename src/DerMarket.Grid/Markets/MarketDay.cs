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

    /// <summary>
    /// The VPPs whose agents took no activations at the gate. Null unless the market settles by damages.
    /// </summary>
    public string[]? UncalledVpps { get; init; }

    /// <summary>What was odd about the inputs. The result repeats it.</summary>
    public string[]? Warnings { get; init; }

    /// <summary>The correction that reopened the day, or null if it was not published before.</summary>
    public Correction? Correction { get; init; }

    /// <summary>Which units are on. It is null until they are committed, and if commitment is given.</summary>
    [JsonIgnore]
    public DayCommitment? Commitment { get; init; }

    [JsonIgnore]
    public Horizon Horizon => new(Forecast.Periods, Market.PeriodMinutes);

    [JsonIgnore]
    public LocalDay LocalDay => new(DeliveryDate, Market.Zone);

    public MarketDay Warned(IEnumerable<string> warnings) =>
        warnings.ToArray() is [_, ..] more ? this with { Warnings = [.. (Warnings ?? []).Union(more)] } : this;

    /// <summary>Null unless the forecast has a usual day's periods, on one whose clocks change.</summary>
    public string? LengthWarning() =>
        Forecast.Periods * Market.PeriodMinutes == 24 * 60
        && LocalDay.CountPeriods(Market.PeriodMinutes) is var real
        && real != Forecast.Periods
            ? $"The clocks change on {DeliveryDate:O}, so it has {real} periods, but its forecast has "
                + $"{Forecast.Periods}."
            : null;

    /// <summary>When each of the forecast's periods starts. They need not be those of the local day.</summary>
    public DateTimeOffset[] PeriodStarts()
    {
        var start = LocalDay.Start;
        return Series.Of(Forecast.Periods, t =>
            TimeZoneInfo.ConvertTime(start.AddMinutes(t * Market.PeriodMinutes), Market.Zone)
        );
    }

    /// <summary>The rest of the day, whose periods count from this one. It has no commitment.</summary>
    public MarketDay From(int period) =>
        this with
        {
            Forecast = Forecast.From(period),
            Bids = Bids
                ?.Where(bid => bid.Period > period)
                .Select(bid => bid with { Period = bid.Period - period })
                .ToArray(),
            Outages = Outages
                ?.Where(one => one.LastPeriod > period)
                .Select(one =>
                    one with
                    {
                        FirstPeriod = one.FirstPeriod - period,
                        LastPeriod = one.LastPeriod - period,
                    }
                )
                .ToArray(),
            Commitment = null,
        };

    /// <summary>A VPP's prices in each period, with its bids.</summary>
    public ReservePrices[] PricesOf(Vpp vpp)
    {
        var usual = vpp.UsualPrices();
        var prices = Series.Of(Forecast.Periods, _ => usual);
        foreach (var bid in (Bids ?? []).Where(bid => bid.VppId == vpp.Id && bid.Period <= prices.Length))
        {
            prices[bid.Period - 1] = bid.Over(vpp);
        }

        return prices;
    }
}
