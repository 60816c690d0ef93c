using System.Text.Json;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Scenarios;
using DerMarket.Infrastructure.Persistence;
using DerMarket.Operator.Storage;
using Microsoft.EntityFrameworkCore;

namespace DerMarket.Operator.Deliveries;

/// <summary>The delivery sagas, in the operator's database. Their entries join the day's journal.</summary>
internal sealed class DeliveryRepository(Database<OperatorDbContext> database)
{
    public async Task<DeliverySagaInstance?> FindAsync(DateOnly date, CancellationToken cancellation) =>
        (await ListAsync(rows => rows.Where(row => row.DeliveryDate == date), cancellation)).SingleOrDefault();

    /// <summary>The deliveries from one date to another, both included, in order.</summary>
    public Task<DeliverySagaInstance[]> ListAsync(DateOnly from, DateOnly to, CancellationToken cancellation) =>
        ListAsync(
            rows =>
                rows.Where(row => row.DeliveryDate >= from && row.DeliveryDate <= to).OrderBy(row => row.DeliveryDate),
            cancellation
        );

    public Task<DeliverySagaInstance[]> UnderWayAsync(CancellationToken cancellation) =>
        ListAsync(rows => rows.Where(row => row.State == nameof(DeliveryState.Delivering)), cancellation);

    public Task<DeliverySagaInstance[]> LatestSettledAsync(int days, CancellationToken cancellation) =>
        ListAsync(
            rows =>
                rows.Where(row => row.State == nameof(DeliveryState.Settled))
                    .OrderByDescending(row => row.DeliveryDate)
                    .Take(days),
            cancellation
        );

    public Task<List<DateOnly>> DueAsync(DateTimeOffset now, CancellationToken cancellation) =>
        database.RunAsync(
            db =>
                db.Deliveries.Where(row => row.WakeAt <= now).Select(row => row.DeliveryDate).ToListAsync(cancellation),
            cancellation
        );

    /// <summary>When a delivery is next due, if ever.</summary>
    public Task<DateTimeOffset?> NextWakeAtAsync(CancellationToken cancellation) =>
        database.RunAsync(db => db.Deliveries.MinAsync(row => row.WakeAt, cancellation), cancellation);

    /// <summary>The published days from a date on that have no delivery yet, in order.</summary>
    public Task<StoredClearing[]> UndeliveredAsync(DateOnly since, CancellationToken cancellation) =>
        database.RunAsync(
            db =>
                db.Clearings.Where(row => row.DeliveryDate >= since && row.State == nameof(ClearingState.Published))
                    .Where(row => !db.Deliveries.Any(delivery => delivery.DeliveryDate == row.DeliveryDate))
                    .OrderBy(row => row.DeliveryDate)
                    .ToArrayAsync(cancellation),
            cancellation
        );

    /// <summary>The forecast errors of the latest operated days before a date.</summary>
    public async Task<List<ForecastErrorHistory>> ErrorsAsync(DateOnly before, int days, CancellationToken cancellation)
    {
        var entries = await database.RunAsync(
            db =>
                db.Journal.Where(row => row.Kind == Journal.Errors.Name && row.DeliveryDate < before)
                    .OrderByDescending(row => row.DeliveryDate)
                    .Take(days)
                    .Select(row => new JournalEntry(row.Kind, row.Sequence, row.Subject, row.Json))
                    .ToListAsync(cancellation),
            cancellation
        );
        return entries.ConvertAll(Journal.Errors.Read);
    }

    /// <summary>Stores the saga and its new entries, all or nothing.</summary>
    /// <exception cref="StaleSagaException">Another writer saved it first.</exception>
    public async Task SaveAsync(DeliverySagaInstance delivery, CancellationToken cancellation)
    {
        var row = new StoredDelivery(
            delivery.DeliveryDate,
            delivery.Version + 1,
            delivery.State.ToString(),
            delivery.WakeAt,
            JsonSerializer.Serialize(delivery, Journal.Json)
        );
        var isSaved = await database.RunAsync(
            db =>
                db.TrySaveAsync(
                    row,
                    delivery.NewEntries,
                    () => TryClaimClearingAsync(db, delivery, cancellation),
                    cancellation
                ),
            cancellation
        );
        if (!isSaved)
        {
            throw new StaleSagaException(delivery.DeliveryDate);
        }
    }

    /// <summary>Drops a delivery with all but its statements, and stores its last entries.</summary>
    public Task DeleteAsync(DeliverySagaInstance delivery, CancellationToken cancellation) =>
        ReplaceAsync(delivery.DeliveryDate, row: null, delivery.NewEntries, cancellation);

    /// <summary>The saga's row, as it is stored.</summary>
    public Task<StoredDelivery?> FindRowAsync(DateOnly date, CancellationToken cancellation) =>
        database.RunAsync(
            db => db.Deliveries.SingleOrDefaultAsync(row => row.DeliveryDate == date, cancellation),
            cancellation
        );

    /// <summary>Puts another delivery or none in the place of a day's, all or nothing.</summary>
    public Task ReplaceAsync(
        DateOnly date,
        StoredDelivery? row,
        IEnumerable<JournalEntry> entries,
        CancellationToken cancellation
    ) =>
        database.RunAsync(
            async db =>
            {
                await using var transaction = await db.Database.BeginTransactionAsync(cancellation);
                await db.Deliveries.Where(old => old.DeliveryDate == date).ExecuteDeleteAsync(cancellation);
                await db
                    .Journal.Where(old => old.DeliveryDate == date && Journal.Delivered.Contains(old.Kind))
                    .ExecuteDeleteAsync(cancellation);
                await (row is null ? Task.CompletedTask : db.PutAsync(row, cancellation));
                foreach (var entry in entries)
                {
                    await db.PutAsync(date, entry, cancellation);
                }

                await transaction.CommitAsync(cancellation);
                return true;
            },
            cancellation
        );

    /// <summary>
    /// A day's delivery and its correction begin on different queues. Both raise the clearing's version, so whichever
    /// is second fails, is tried again, and then sees the other.
    /// </summary>
    private static async Task<bool> TryClaimClearingAsync(
        OperatorDbContext db,
        DeliverySagaInstance delivery,
        CancellationToken cancellation
    )
    {
        if (delivery.RequiredClearingVersion is not { } version)
        {
            return true;
        }

        var claimed = await db
            .Clearings.Where(row => row.DeliveryDate == delivery.DeliveryDate && row.Version == version)
            .ExecuteUpdateAsync(update => update.SetProperty(row => row.Version, version + 1), cancellation);
        return claimed == 1;
    }

    private async Task<DeliverySagaInstance[]> ListAsync(
        Func<IQueryable<StoredDelivery>, IQueryable<StoredDelivery>> query,
        CancellationToken cancellation
    )
    {
        var rows = await database.RunAsync(db => query(db.Deliveries).ToArrayAsync(cancellation), cancellation);
        return Array.ConvertAll(rows, row =>
        {
            var delivery = JsonSerializer.Deserialize<DeliverySagaInstance>(row.Json, Journal.Json)!;
            delivery.Version = row.Version;
            return delivery;
        });
    }
}
