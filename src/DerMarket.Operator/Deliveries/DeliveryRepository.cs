using System.Text.Json;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Scenarios;
using DerMarket.Infrastructure.Persistence;
using DerMarket.Operator.Storage;
using Microsoft.EntityFrameworkCore;

namespace DerMarket.Operator.Deliveries;

/// <summary>The delivery sagas, in the operator's database. Their entries join the day's journal.</summary>
internal sealed class DeliveryRepository(Database<OperatorDbContext> database, IClearingRepository journal)
{
    public async Task<DeliverySagaInstance?> FindAsync(DateOnly date, CancellationToken cancellation) =>
        (await ListAsync(rows => rows.Where(row => row.DeliveryDate == date), cancellation)).SingleOrDefault();

    /// <summary>Those from one date to another, both included, in order.</summary>
    public Task<DeliverySagaInstance[]> ListAsync(DateOnly from, DateOnly to, CancellationToken cancellation) =>
        ListAsync(
            rows =>
                rows.Where(row => row.DeliveryDate >= from && row.DeliveryDate <= to).OrderBy(row => row.DeliveryDate),
            cancellation
        );

    public Task<DeliverySagaInstance[]> UnderWayAsync(CancellationToken cancellation) =>
        ListAsync(rows => rows.Where(row => row.State == nameof(DeliveryState.Delivering)), cancellation);

    public Task<List<DateOnly>> DueAsync(DateTimeOffset now, CancellationToken cancellation) =>
        database.RunAsync(
            db =>
                db.Deliveries.Where(row => row.WakeAt <= now).Select(row => row.DeliveryDate).ToListAsync(cancellation),
            cancellation
        );

    /// <summary>The forecast errors of the latest operated days before a date.</summary>
    public async Task<ForecastErrorHistory> HistoryAsync(DateOnly before, int days, CancellationToken cancellation)
    {
        var entries = await database.RunAsync(
            db =>
                db.Journal.Where(row => row.Kind == Journal.Errors.Name && row.DeliveryDate < before)
                    .OrderByDescending(row => row.DeliveryDate)
                    .Take(days)
                    .Select(row => new JournalEntry(row.Kind, row.Round, row.VppId, row.Json))
                    .ToListAsync(cancellation),
            cancellation
        );
        return ForecastErrorHistory.Join(entries.ConvertAll(Journal.Errors.Read));
    }

    /// <summary>One VPP's last entry of a kind on each day from a date on.</summary>
    public async Task<Dictionary<DateOnly, T>> LatestAsync<T>(
        JournalKind<T> kind,
        string vppId,
        DateOnly since,
        CancellationToken cancellation
    )
        where T : class
    {
        var rows = await database.RunAsync(
            db =>
                db.Journal.Where(row => row.DeliveryDate >= since && row.Kind == kind.Name && row.VppId == vppId)
                    .ToListAsync(cancellation),
            cancellation
        );
        return rows.OrderByDescending(row => row.Round)
            .DistinctBy(row => row.DeliveryDate)
            .ToDictionary(
                row => row.DeliveryDate,
                row => kind.Read(new JournalEntry(row.Kind, row.Round, row.VppId, row.Json))
            );
    }

    /// <summary>The day's journal, with what a transition has added and not yet saved.</summary>
    public async Task<DeliveryLog> ReadAsync(DeliverySagaInstance delivery, CancellationToken cancellation)
    {
        return new DeliveryLog(
            (await LatestAsync(Journal.Actuals)).ToDictionary(actuals => actuals.Period),
            [.. await LatestAsync(Journal.OperatedPeriods)],
            (await LatestAsync(Journal.Readings)).SelectMany(own => own).ToDictionary(one => (one.VppId, one.Period))
        );

        async Task<IEnumerable<T>> LatestAsync<T>(JournalKind<T> kind)
            where T : class =>
            delivery
                .NewEntries.Where(entry => entry.Kind == kind.Name)
                .UnionBy(await journal.ReadAsync(delivery.DeliveryDate, kind.Name, 0, cancellation), entry =>
                    (entry.Round, entry.VppId)
                )
                .OrderBy(entry => entry.Round)
                .Select(kind.Read);
    }

    /// <summary>Stores the saga and its new entries, all or nothing.</summary>
    /// <exception cref="StaleClearingException">Another writer saved it first.</exception>
    public async Task SaveAsync(DeliverySagaInstance delivery, CancellationToken cancellation)
    {
        if (!await database.RunAsync(db => TrySaveAsync(db, delivery, cancellation), cancellation))
        {
            throw new StaleClearingException(delivery.DeliveryDate);
        }
    }

    private static async Task<bool> TrySaveAsync(
        OperatorDbContext db,
        DeliverySagaInstance delivery,
        CancellationToken cancellation
    )
    {
        var json = JsonSerializer.Serialize(delivery, Journal.Json);
        await using var transaction = await db.Database.BeginTransactionAsync(cancellation);
        var written = await db.Database.ExecuteSqlAsync(
            $"""
            INSERT INTO "Deliveries" ("DeliveryDate", "Version", "State", "WakeAt", "Json")
            VALUES ({delivery.DeliveryDate}, {delivery.Version + 1}, {delivery.MachineState},
            {delivery.Requests.WakeAt?.ToUnixTimeMilliseconds()}, {json})
            ON CONFLICT ("DeliveryDate") DO UPDATE
            SET "Version" = excluded."Version", "State" = excluded."State",
            "WakeAt" = excluded."WakeAt", "Json" = excluded."Json"
            WHERE "Deliveries"."Version" = excluded."Version" - 1
            """,
            cancellation
        );
        if (written == 0)
        {
            return false;
        }

        foreach (var entry in delivery.NewEntries)
        {
            await SqlClearingRepository.PutAsync(db, delivery.DeliveryDate, entry, cancellation);
        }

        await transaction.CommitAsync(cancellation);
        return true;
    }

    private async Task<DeliverySagaInstance[]> ListAsync(
        Func<IQueryable<DeliveryRow>, IQueryable<DeliveryRow>> query,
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

/// <summary>What has been measured and done on a delivery day. Periods count from 0.</summary>
internal sealed record DeliveryLog(
    Dictionary<int, PeriodActuals> Actuals,
    List<DeliveredPeriod> Periods,
    Dictionary<(string VppId, int Period), Reading> Readings
);
