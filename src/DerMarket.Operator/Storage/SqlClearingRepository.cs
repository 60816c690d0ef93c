using DerMarket.Infrastructure.Health;
using DerMarket.Infrastructure.Persistence;
using DerMarket.Operator.Deliveries;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Storage;

/// <summary>The operator's database on SQLite or, shared between replicas, on PostgreSQL.</summary>
internal sealed class SqlClearingRepository : IClearingRepository
{
    private readonly Database<OperatorDbContext> _database;

    private SqlClearingRepository(DbContextOptions<OperatorDbContext> options, ILogger logger) =>
        _database = new Database<OperatorDbContext>(() => new OperatorDbContext(options), logger);

    /// <summary>What else lives in the same database.</summary>
    public BlobRepository Blobs => new(_database);

    public DeliveryRepository Deliveries => new(_database, this);

    public IHealthProbe Probe => new DatabaseProbe(_database);

    public static SqlClearingRepository OnSqlite(string path, ILogger logger) =>
        new(Database.Sqlite<OperatorDbContext>(path), logger);

    /// <param name="connection">A connection string or a postgres:// URL.</param>
    /// <exception cref="FormatException">It is neither.</exception>
    public static SqlClearingRepository OnPostgres(string connection, ILogger logger) =>
        new(
            new DbContextOptionsBuilder<OperatorDbContext>()
                .UseNpgsql(PostgresConnectionString.Parse(connection).ConnectionString)
                .Options,
            logger
        );

    /// <inheritdoc cref="Database{TContext}.MigrateAsync(CancellationToken)"/>
    public Task MigrateAsync(CancellationToken cancellation) => _database.MigrateAsync(cancellation);

    public Task<StoredClearing?> FindAsync(DateOnly deliveryDate, CancellationToken cancellation) =>
        _database.RunAsync(
            db => db.Clearings.SingleOrDefaultAsync(clearing => clearing.DeliveryDate == deliveryDate, cancellation),
            cancellation
        );

    public Task<IReadOnlyList<StoredClearing>> ListAsync(int count, CancellationToken cancellation) =>
        QueryAsync(db => db.Clearings.OrderByDescending(clearing => clearing.DeliveryDate).Take(count), cancellation);

    public Task<IReadOnlyList<DateOnly>> DueAsync(DateTimeOffset now, CancellationToken cancellation) =>
        QueryAsync(
            db => db.Clearings.Where(clearing => clearing.WakeAt <= now).Select(clearing => clearing.DeliveryDate),
            cancellation
        );

    public async Task SaveAsync(
        StoredClearing clearing,
        IReadOnlyList<JournalEntry> entries,
        bool restartsJournal,
        CancellationToken cancellation
    )
    {
        if (
            !await _database.RunAsync(
                db => TrySaveAsync(db, clearing, entries, restartsJournal, cancellation),
                cancellation
            )
        )
        {
            throw new StaleClearingException(clearing.DeliveryDate);
        }
    }

    public Task AddAsync(DateOnly deliveryDate, JournalEntry entry, CancellationToken cancellation) =>
        _database.RunAsync(db => PutAsync(db, deliveryDate, entry, cancellation), cancellation);

    public Task<IReadOnlyList<JournalEntry>> ReadAsync(
        DateOnly deliveryDate,
        string kind,
        int fromRound,
        CancellationToken cancellation
    ) =>
        QueryAsync(
            db =>
                db.Journal.Where(row => row.DeliveryDate == deliveryDate && row.Kind == kind && row.Round >= fromRound)
                    .OrderBy(row => row.Round)
                    .ThenBy(row => row.VppId)
                    .Select(row => new JournalEntry(row.Kind, row.Round, row.VppId, row.Json)),
            cancellation
        );

    public Task<IReadOnlyList<DateOnly>> DaysWithAsync(
        string kind,
        string vppId,
        bool areOpened,
        CancellationToken cancellation
    ) =>
        QueryAsync(
            db =>
                db.Journal.Where(row => row.Kind == kind && row.VppId == vppId)
                    .Select(row => row.DeliveryDate)
                    .Where(date => db.Clearings.Any(day => day.DeliveryDate == date) == areOpened)
                    .Distinct()
                    .OrderBy(date => date),
            cancellation
        );

    public Task PruneAsync(DateOnly before, IReadOnlyList<string> kinds, CancellationToken cancellation) =>
        _database.RunAsync(
            db =>
                db.Journal.Where(row =>
                        row.DeliveryDate < before
                        && kinds.Contains(row.Kind)
                        && db.Clearings.Any(day => day.DeliveryDate == row.DeliveryDate && day.WakeAt == null)
                    )
                    .ExecuteDeleteAsync(cancellation),
            cancellation
        );

    public Task<IReadOnlyList<AgentPresence>> ListAgentsAsync(CancellationToken cancellation) =>
        QueryAsync(db => db.Agents, cancellation);

    public Task SavePresenceAsync(AgentPresence presence, CancellationToken cancellation) =>
        _database.RunAsync(
            db =>
                db.Database.ExecuteSqlAsync(
                    $"""
                    INSERT INTO "Agents" ("VppId", "HasLeft", "ChangedAt", "LastHeardAt", "IsFleetEmpty",
                    "TakesActivations", "DerCount")
                    VALUES ({presence.VppId}, {presence.HasLeft},
                    {presence.ChangedAt.ToUnixTimeMilliseconds()}, {presence.LastHeardAt.ToUnixTimeMilliseconds()},
                    {presence.IsFleetEmpty}, {presence.TakesActivations}, {presence.DerCount})
                    ON CONFLICT ("VppId") DO UPDATE
                    SET "HasLeft" = excluded."HasLeft", "ChangedAt" = excluded."ChangedAt",
                    "LastHeardAt" = excluded."LastHeardAt", "IsFleetEmpty" = excluded."IsFleetEmpty",
                    "TakesActivations" = excluded."TakesActivations", "DerCount" = excluded."DerCount"
                    WHERE excluded."ChangedAt" >= "Agents"."ChangedAt"
                    """,
                    cancellation
                ),
            cancellation
        );

    /// <summary>
    /// The clearing's row is written first: it both checks the version and locks the day for the entries.
    /// </summary>
    private static async Task<bool> TrySaveAsync(
        OperatorDbContext db,
        StoredClearing clearing,
        IReadOnlyList<JournalEntry> entries,
        bool restartsJournal,
        CancellationToken cancellation
    )
    {
        var (date, version, state, wakeAt, json) = clearing;
        await using var transaction = await db.Database.BeginTransactionAsync(cancellation);
        var written = await db.Database.ExecuteSqlAsync(
            $"""
            INSERT INTO "Clearings" ("DeliveryDate", "Version", "State", "WakeAt", "Json")
            VALUES ({date}, {version}, {state}, {wakeAt?.ToUnixTimeMilliseconds()}, {json})
            ON CONFLICT ("DeliveryDate") DO UPDATE
            SET "Version" = excluded."Version", "State" = excluded."State",
            "WakeAt" = excluded."WakeAt", "Json" = excluded."Json"
            WHERE "Clearings"."Version" = excluded."Version" - 1
            """,
            cancellation
        );
        if (written == 0)
        {
            return false;
        }

        if (restartsJournal)
        {
            await db
                .Journal.Where(row => row.DeliveryDate == date && !Journal.Lasting.Contains(row.Kind))
                .ExecuteDeleteAsync(cancellation);
        }

        foreach (var entry in entries)
        {
            await PutAsync(db, date, entry, cancellation);
        }

        await transaction.CommitAsync(cancellation);
        return true;
    }

    internal static Task<int> PutAsync(
        OperatorDbContext db,
        DateOnly date,
        JournalEntry entry,
        CancellationToken cancellation
    ) =>
        db.Database.ExecuteSqlAsync(
            $"""
            INSERT INTO "Journal" ("DeliveryDate", "Kind", "Round", "VppId", "Json")
            VALUES ({date}, {entry.Kind}, {entry.Round}, {entry.VppId}, {entry.Json})
            ON CONFLICT ("DeliveryDate", "Kind", "Round", "VppId") DO UPDATE SET "Json" = excluded."Json"
            """,
            cancellation
        );

    private async Task<IReadOnlyList<T>> QueryAsync<T>(
        Func<OperatorDbContext, IQueryable<T>> query,
        CancellationToken cancellation
    ) => await _database.RunAsync(db => query(db).ToListAsync(cancellation), cancellation);
}
