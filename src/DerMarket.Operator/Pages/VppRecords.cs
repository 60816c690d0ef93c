using System.Text.Json;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Settlement;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Pages;

/// <summary>One VPP on one day.</summary>
/// <param name="Prices">By period: its bid, or else the standing price that it had on that day. Empty if it took no
/// part.</param>
/// <param name="Rows">Those of its latest statement or, until there is one, of the periods so far.</param>
internal sealed record VppDay(
    string VppId,
    ClearingStatus Day,
    bool HasBid,
    ReservePrices[] Prices,
    StatementRow[] Rows,
    Adjustment[] Adjustments
)
{
    /// <summary>Null until the day is settled.</summary>
    public StatementIssued? Statement { get; init; }

    public Amounts Amounts => Amounts.Of(Rows, Adjustments);

    public string Standing =>
        Statement is null ? "so far"
        : Statement.IsProvisional ? "provisional"
        : "final";
}

/// <summary>A VPP over those of the market's latest days that it is in, the newest first.</summary>
internal sealed record VppRecord(string VppId, VppDay[] Days)
{
    public StatementRow[] Rows => [.. Days.SelectMany(day => day.Rows)];

    /// <summary>The share of periods without a penalty; null if there is none.</summary>
    public static double? Reliability(StatementRow[] rows) =>
        rows is [] ? null : (double)rows.Count(row => row.Penalty == 0) / rows.Length;
}

/// <summary>Reads what a VPP's pages show.</summary>
internal sealed class VppRecords(
    IClearingRepository repository,
    DeliveryRepository deliveries,
    DeliveryQueries delivered,
    VppRoster roster,
    DayFigures figures
)
{
    public async Task<VppRecord> ReadAsync(string vppId, Situation situation, CancellationToken cancellation)
    {
        List<VppDay> days = [];
        foreach (var day in situation.Market.Days)
        {
            var isUnderWay = situation.DeliveryAt(day.DeliveryDate) == DeliveryState.Delivering;
            var delivery = isUnderWay ? await delivered.FindAsync(day.DeliveryDate, cancellation) : null;
            days.Add(await DayAsync(vppId, day, delivery, cancellation));
        }

        return new VppRecord(vppId, [.. days.Where(day => day.Prices is not [])]);
    }

    /// <param name="delivery">It is needed only until the day is settled.</param>
    public async Task<VppDay> DayAsync(
        string vppId,
        ClearingStatus day,
        DeliveredDay? delivery,
        CancellationToken cancellation
    )
    {
        var date = day.DeliveryDate;
        var clearing = ClearingSagaInstance.From((await repository.FindAsync(date, cancellation))!);
        var offers = await (
            clearing.State == ClearingState.Collecting
                ? PendingOffersAsync(vppId, date, cancellation)
                : figures.OffersAsync(clearing, cancellation)
        );
        var bids = offers.Bids.Where(bid => bid.VppId == vppId).ToDictionary(bid => bid.Period - 1);
        var prices = Array.Find(offers.Vpps, one => one.Id == vppId) is { } vpp
            ? Series.Of(clearing.Day.Periods, t => bids.GetValueOrDefault(t)?.Over(vpp) ?? vpp.UsualPrices())
            : [];

        var number = (await deliveries.FindAsync(date, cancellation))?.Vpps.GetValueOrDefault(vppId)?.Statement ?? 0;
        var statement = await Journal.Statements.FindAsync(
            repository,
            date,
            new StatementKey(vppId, number),
            cancellation
        );
        var soFar = Array.Find(delivery?.Vpps ?? [], one => one.VppId == vppId);
        return new VppDay(
            vppId,
            day,
            bids.Count > 0,
            prices,
            statement?.Rows ?? soFar?.Rows ?? [],
            statement?.Adjustments ?? []
        )
        {
            Statement = statement,
        };
    }

    private async Task<DayOffers> PendingOffersAsync(string vppId, DateOnly date, CancellationToken cancellation)
    {
        var placed = await Journal.Amendments.FindAsync(
            repository,
            date,
            new AmendmentKey(BidInput.Kind, vppId),
            cancellation
        );
        return new DayOffers(
            (await roster.MarketAsync(cancellation)).Vpps,
            placed is null ? [] : JsonSerializer.Deserialize<Bid[]>(placed.ValueJson, Journal.Json)!
        );
    }
}
