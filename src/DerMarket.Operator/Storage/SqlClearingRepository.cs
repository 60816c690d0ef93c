using DerMarket.Infrastructure.Persistence;
using DerMarket.Operator.Access;
using DerMarket.Operator.Audit;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Health;
using DerMarket.Operator.Storage.Migrations;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Storage;

/// <summary>The operator's database on SQLite or, shared between replicas, on PostgreSQL.</summary>
internal sealed class SqlClearingRepository : IClearingRepository
{
    private readonly DbContextOptions<OperatorDbContext> _options;
    private readonly Database<OperatorDbContext> _database;
    private bool _isUnmigrated;

    private SqlClearingRepository(DbContextOptions<OperatorDbContext> options, ILogger logger)
    {
        _options = options;
        _database = new Database<OperatorDbContext>(Open, logger);
    }

    /// <summary>The blobs in the same database.</summary>
    public BlobRepository Blobs => new(_database);

    public DeliveryRepository Deliveries => new(_database);

    public UserRepository Users => new(_database);

    public AuditRepository Audit => new(_database);

    /// <summary>False for an earlier release's database that is opened for reading.</summary>
    public bool HasAudit { get; private set; } = true;

    public DatabaseCheck NewHealthCheck() => new(_database);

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

    /// <summary>
    /// Prepares to read days and change nothing, since a backup or an older daemon's database must stay.
    /// </summary>
    public async Task OpenForReadingAsync(CancellationToken cancellation)
    {
        var applied = await _database.RunAsync(db => db.Database.GetAppliedMigrationsAsync(cancellation), cancellation);
        _isUnmigrated = !applied.Contains(AddPartiesAndJournalKeys.Id);
        HasAudit = applied.Contains(AddUsersAndAudit.Id);
    }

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

    public Task<DateTimeOffset?> NextWakeAtAsync(CancellationToken cancellation) =>
        _database.RunAsync(db => db.Clearings.MinAsync(clearing => clearing.WakeAt, cancellation), cancellation);

    public async Task SaveAsync(
        StoredClearing clearing,
        IReadOnlyList<JournalEntry> entries,
        bool restartsJournal,
        CancellationToken cancellation
    )
    {
        var date = clearing.DeliveryDate;
        if (
            !await _database.RunAsync(
                db => db.TrySaveAsync(clearing, entries, () => RestartAsync(db), cancellation),
                cancellation
            )
        )
        {
            throw new StaleSagaException(date);
        }

        async Task<bool> RestartAsync(OperatorDbContext db)
        {
            if (restartsJournal)
            {
                await db
                    .Journal.Where(row => row.DeliveryDate == date && !Journal.Lasting.Contains(row.Kind))
                    .ExecuteDeleteAsync(cancellation);
            }

            return true;
        }
    }

    public Task AddAsync(DateOnly deliveryDate, JournalEntry entry, CancellationToken cancellation) =>
        _database.RunAsync(db => db.PutAsync(deliveryDate, entry, cancellation), cancellation);

    public Task<JournalEntry?> FindEntryAsync(
        DateOnly deliveryDate,
        string kind,
        IJournalKey key,
        CancellationToken cancellation
    ) =>
        _database.RunAsync(
            db =>
                db.Journal.Where(row => row.DeliveryDate == deliveryDate && row.Kind == kind)
                    .Where(row => row.Sequence == key.Sequence && row.Subject == key.Subject)
                    .Select(row => new JournalEntry(row.Kind, row.Sequence, row.Subject, row.Json))
                    .SingleOrDefaultAsync(cancellation),
            cancellation
        );

    public Task<IReadOnlyList<JournalEntry>> ReadAsync(
        DateOnly deliveryDate,
        string kind,
        int from,
        CancellationToken cancellation
    ) =>
        QueryAsync(
            db =>
                db.Journal.Where(row => row.DeliveryDate == deliveryDate && row.Kind == kind && row.Sequence >= from)
                    .OrderBy(row => row.Sequence)
                    .ThenBy(row => row.Subject)
                    .Select(row => new JournalEntry(row.Kind, row.Sequence, row.Subject, row.Json)),
            cancellation
        );

    public Task<IReadOnlyList<DateOnly>> DaysWithAsync(
        string kind,
        IJournalKey key,
        bool areOpened,
        CancellationToken cancellation
    ) =>
        QueryAsync(
            db =>
                db.Journal.Where(row => row.Kind == kind && row.Sequence == key.Sequence && row.Subject == key.Subject)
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

    public Task<IReadOnlyList<Party>> ListPartiesAsync(CancellationToken cancellation) =>
        QueryAsync(db => db.Parties, cancellation);

    public Task SavePartyAsync(Party party, CancellationToken cancellation) =>
        _database.RunAsync(
            db =>
                db.Database.ExecuteSqlAsync(
                    $"""
                    INSERT INTO "Parties" ("Id", "Json") VALUES ({party.Id}, {party.Json})
                    ON CONFLICT ("Id") DO UPDATE SET "Json" = excluded."Json"
                    """,
                    cancellation
                ),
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
                    "TakesActivations", "TakesLiveCalls", "DerCount")
                    VALUES ({presence.VppId}, {presence.HasLeft},
                    {presence.ChangedAt.ToUnixTimeMilliseconds()}, {presence.LastHeardAt.ToUnixTimeMilliseconds()},
                    {presence.IsFleetEmpty}, {presence.TakesActivations}, {presence.TakesLiveCalls},
                    {presence.DerCount})
                    ON CONFLICT ("VppId") DO UPDATE
                    SET "HasLeft" = excluded."HasLeft", "ChangedAt" = excluded."ChangedAt",
                    "LastHeardAt" = excluded."LastHeardAt", "IsFleetEmpty" = excluded."IsFleetEmpty",
                    "TakesActivations" = excluded."TakesActivations", "TakesLiveCalls" = excluded."TakesLiveCalls",
                    "DerCount" = excluded."DerCount"
                    WHERE excluded."ChangedAt" >= "Agents"."ChangedAt"
                    """,
                    cancellation
                ),
            cancellation
        );

    private OperatorDbContext Open() =>
        _isUnmigrated ? new UnmigratedOperatorDbContext(_options) : new OperatorDbContext(_options);

    private async Task<IReadOnlyList<T>> QueryAsync<T>(
        Func<OperatorDbContext, IQueryable<T>> query,
        CancellationToken cancellation
    ) => await _database.RunAsync(db => query(db).ToListAsync(cancellation), cancellation);
}
