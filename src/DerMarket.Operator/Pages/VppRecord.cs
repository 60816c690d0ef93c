using System.Text.Json;
using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Monitoring;
using DerMarket.Operator.Settlement;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Pages;

/// <summary>One VPP on one day.</summary>
/// <param name="Prices">The mean of its bids or, without any, its standing prices.</param>
/// <param name="Statement">Its latest, once the day is settled.</param>
internal sealed record VppDay(
    ClearingStatus Day,
    bool HasBid,
    ReservePrices Prices,
    UpDown? PeakAwardMw,
    StatementIssued? Statement
)
{
    public Amounts Amounts => Amounts.Of(Statement?.Rows ?? [], Statement?.Adjustments ?? []);
}

/// <summary>A VPP over the market's latest days, the newest first.</summary>
internal sealed record VppRecord(Vpp Vpp, VppDay[] Days)
{
    public StatementRow[] Rows => [.. Days.SelectMany(day => day.Statement?.Rows ?? [])];

    /// <summary>The share of settled periods without a penalty; null if there is none.</summary>
    public static double? Reliability(StatementRow[] rows) =>
        rows is [] ? null : (double)rows.Count(row => row.Penalty == 0) / rows.Length;

    public static async Task<VppRecord> ReadAsync(
        Vpp vpp,
        MarketSnapshot market,
        DeliveryRepository repository,
        CancellationToken cancellation
    )
    {
        var since = market.Days.LastOrDefault()?.DeliveryDate ?? market.Tomorrow;
        var statements = await repository.LatestAsync(
            Journal.Statements,
            new StatementKey(vpp.Id, Number: 0),
            since,
            cancellation
        );
        var amendments = await repository.LatestAsync(
            Journal.Amendments,
            new AmendmentKey(BidInput.Kind, vpp.Id),
            since,
            cancellation
        );
        return new VppRecord(vpp, Array.ConvertAll(market.Days, DayOf));

        VppDay DayOf(ClearingStatus day)
        {
            var bids = amendments.GetValueOrDefault(day.DeliveryDate) is { } placed
                ? JsonSerializer.Deserialize<Bid[]>(placed.ValueJson, Journal.Json)!
                : [];
            var prices = bids.Select(bid => bid.Over(vpp)).DefaultIfEmpty(vpp.UsualPrices()).ToArray();
            return new VppDay(
                day,
                bids.Length > 0,
                new ReservePrices(Mean(one => one.Capacity), Mean(one => one.Deployment))
                {
                    ContingencyCapacity = prices.Average(one => one.ContingencyCapacity),
                },
                day.Outline?.PeakAwardsMw.GetValueOrDefault(vpp.Id),
                statements.GetValueOrDefault(day.DeliveryDate)
            );

            UpDown Mean(Func<ReservePrices, UpDown> kind) =>
                new(prices.Average(one => kind(one).Up), prices.Average(one => kind(one).Down));
        }
    }
}
