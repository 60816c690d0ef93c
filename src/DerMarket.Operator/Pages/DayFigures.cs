using System.Collections.Concurrent;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Pages;

/// <summary>A day's market and bids, as its gate found them.</summary>
internal sealed record DayOffers(Vpp[] Vpps, Bid[] Bids);

/// <summary>What lists of days show of each day's large records. It is read once for each version of the day.</summary>
internal sealed class DayFigures(IClearingRepository repository)
{
    private const int MaxKept = 200;

    private readonly ConcurrentDictionary<(DateOnly Date, string ClearingId), DayOffers> _offers = [];
    private readonly ConcurrentDictionary<(DateOnly Date, string ClearingId, int Periods), double> _shedMwh = [];

    /// <param name="clearing">One whose gate has closed.</param>
    public Task<DayOffers> OffersAsync(ClearingSagaInstance clearing, CancellationToken cancellation) =>
        KeptAsync(_offers, (clearing.Day.DeliveryDate, clearing.Day.ClearingId), async () =>
            await Journal.Inputs.FindAsync(repository, clearing.Day.DeliveryDate, cancellation) is { } inputs
                ? new DayOffers(inputs.Market.Vpps, inputs.Bids ?? [])
                : new DayOffers([], [])
        );

    /// <summary>
    /// The load that each of these days has really shed so far, unless none of its periods is called.
    /// </summary>
    public async Task<Dictionary<DateOnly, double>> ShedMwhAsync(
        IEnumerable<DeliverySagaInstance> deliveries,
        CancellationToken cancellation
    )
    {
        Dictionary<DateOnly, double> shedMwh = [];
        foreach (var delivery in deliveries.Where(one => one.Operated > 0))
        {
            var date = delivery.DeliveryDate;
            var terms = ClearingSagaInstance.From((await repository.FindAsync(date, cancellation))!).Day;
            shedMwh[date] = await KeptAsync(_shedMwh, (date, terms.ClearingId, delivery.Operated), async () =>
                (await Journal.DeliveredPeriods.ReadAsync(repository, date, cancellation)).Sum(period =>
                    period.Dispatch.TotalMw(EmergencyKind.Shedding) * terms.PeriodMinutes / 60
                )
            );
        }

        return shedMwh;
    }

    private static async Task<T> KeptAsync<TKey, T>(ConcurrentDictionary<TKey, T> kept, TKey key, Func<Task<T>> read)
        where TKey : notnull
    {
        if (kept.Count > MaxKept)
        {
            kept.Clear();
        }

        return kept.TryGetValue(key, out var value) ? value : kept.GetOrAdd(key, await read());
    }
}
