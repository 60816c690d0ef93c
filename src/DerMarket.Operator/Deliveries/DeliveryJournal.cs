using DerMarket.Grid.Operation;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Deliveries;

/// <summary>Reads a delivery's part of its day's journal.</summary>
internal sealed class DeliveryJournal(IClearingRepository journal)
{
    /// <summary>The day's journal, with what a transition has added and not yet saved.</summary>
    public async Task<DeliveryLog> ReadAsync(DeliverySagaInstance delivery, CancellationToken cancellation) =>
        new(
            await ActualsAsync(delivery, cancellation),
            [.. await WithUnsavedAsync(delivery, Journal.DeliveredPeriods, cancellation)],
            (await WithUnsavedAsync(delivery, Journal.Readings, cancellation))
                .SelectMany(own => own)
                .ToDictionary(one => (one.VppId, one.Period))
        );

    /// <summary>The actuals so far, by period, with those of the present transition.</summary>
    public async Task<Dictionary<int, PeriodActuals>> ActualsAsync(
        DeliverySagaInstance delivery,
        CancellationToken cancellation
    ) => (await WithUnsavedAsync(delivery, Journal.Actuals, cancellation)).ToDictionary(actuals => actuals.Period);

    /// <summary>The actuals of a period that has some, perhaps from the present transition.</summary>
    public async Task<PeriodActuals> ActualsAsync(
        DeliverySagaInstance delivery,
        int period,
        CancellationToken cancellation
    ) =>
        delivery.NewEntries.Find(entry => entry.Kind == Journal.Actuals.Name && entry.Sequence == period) is { } unsaved
            ? Journal.Actuals.Read(unsaved)
            : (await Journal.Actuals.FindAsync(journal, delivery.DeliveryDate, new PeriodKey(period), cancellation))!;

    private async Task<IEnumerable<T>> WithUnsavedAsync<TKey, T>(
        DeliverySagaInstance delivery,
        JournalKind<TKey, T> kind,
        CancellationToken cancellation
    )
        where TKey : IJournalKey
        where T : class =>
        delivery
            .NewEntries.Where(entry => entry.Kind == kind.Name)
            .UnionBy(await journal.ReadAsync(delivery.DeliveryDate, kind.Name, 0, cancellation), entry =>
                (entry.Sequence, entry.Subject)
            )
            .OrderBy(entry => entry.Sequence)
            .Select(kind.Read);
}

/// <summary>What has been measured and done on a delivery day. Periods count from 0.</summary>
internal sealed record DeliveryLog(
    Dictionary<int, PeriodActuals> Actuals,
    List<DeliveredPeriod> Periods,
    Dictionary<(string VppId, int Period), Reading> Readings
);
