using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore;

namespace DerMarket.Operator.Storage;

/// <summary>One day's saga, as it is stored.</summary>
/// <param name="Version">Counts the saves, which keeps two writers from both succeeding.</param>
/// <param name="WakeAt">When it next has something to do, if ever.</param>
internal abstract record SagaRow(DateOnly DeliveryDate, int Version, string State, DateTimeOffset? WakeAt, string Json);

/// <summary>A clearing's row. Revisions and the archive hold it as JSON, which is part of the stored format.</summary>
internal sealed record StoredClearing(
    DateOnly DeliveryDate,
    int Version,
    string State,
    DateTimeOffset? WakeAt,
    string Json
) : SagaRow(DeliveryDate, Version, State, WakeAt, Json);

internal sealed record StoredDelivery(
    DateOnly DeliveryDate,
    int Version,
    string State,
    DateTimeOffset? WakeAt,
    string Json
) : SagaRow(DeliveryDate, Version, State, WakeAt, Json);

/// <summary>Another writer saved the saga first.</summary>
internal sealed class StaleSagaException(DateOnly deliveryDate)
    : Exception($"The day {deliveryDate:O} was changed by another writer.");

/// <summary>How a saga and its journal are written, in SQL that SQLite and PostgreSQL both take.</summary>
internal static class SagaWrites
{
    /// <summary>Stores a saga and its entries, all or nothing. The row comes first, and so locks the day.</summary>
    /// <param name="alongside">More work in the same transaction, before the entries. False undoes everything.</param>
    /// <returns>False if the stored version is not the one before the row's.</returns>
    public static async Task<bool> TrySaveAsync(
        this OperatorDbContext db,
        SagaRow row,
        IEnumerable<JournalEntry> entries,
        Func<Task<bool>> alongside,
        CancellationToken cancellation
    )
    {
        await using var transaction = await db.Database.BeginTransactionAsync(cancellation);
        if (await db.PutAsync(row, cancellation) == 0 || !await alongside())
        {
            return false;
        }

        foreach (var entry in entries)
        {
            await db.PutAsync(row.DeliveryDate, entry, cancellation);
        }

        await transaction.CommitAsync(cancellation);
        return true;
    }

    public static Task<int> PutAsync(
        this OperatorDbContext db,
        DateOnly date,
        JournalEntry entry,
        CancellationToken cancellation
    ) =>
        db.Database.ExecuteSqlAsync(
            $"""
            INSERT INTO "Journal" ("DeliveryDate", "Kind", "Sequence", "Subject", "Json")
            VALUES ({date}, {entry.Kind}, {entry.Sequence}, {entry.Subject}, {entry.Json})
            ON CONFLICT ("DeliveryDate", "Kind", "Sequence", "Subject") DO UPDATE SET "Json" = excluded."Json"
            """,
            cancellation
        );

    /// <returns>0 if another version than the one before it is stored.</returns>
    public static Task<int> PutAsync(this OperatorDbContext db, SagaRow row, CancellationToken cancellation) =>
        db.Database.ExecuteSqlAsync(VersionedUpsert(db, row), cancellation);

    private static FormattableString VersionedUpsert(OperatorDbContext db, SagaRow row)
    {
        var table = db.Model.FindEntityType(row.GetType())!.GetTableName();
        return FormattableStringFactory.Create(
            $$"""
            INSERT INTO "{{table}}" ("DeliveryDate", "Version", "State", "WakeAt", "Json")
            VALUES ({0}, {1}, {2}, {3}, {4})
            ON CONFLICT ("DeliveryDate") DO UPDATE
            SET "Version" = excluded."Version", "State" = excluded."State",
            "WakeAt" = excluded."WakeAt", "Json" = excluded."Json"
            WHERE "{{table}}"."Version" = excluded."Version" - 1
            """,
            row.DeliveryDate,
            row.Version,
            row.State,
            row.WakeAt?.ToUnixTimeMilliseconds(),
            row.Json
        );
    }
}
