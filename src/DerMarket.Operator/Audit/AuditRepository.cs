using DerMarket.Infrastructure;
using DerMarket.Infrastructure.Persistence;
using DerMarket.Operator.Storage;
using Microsoft.EntityFrameworkCore;

namespace DerMarket.Operator.Audit;

/// <param name="Id">From 1 and without gaps, in the order in which the entries were stored.</param>
/// <param name="Key">Tells a write that is tried again from a new one.</param>
/// <param name="Bytes">The size of the content as it was sent, or null without any.</param>
/// <param name="Content">Compressed with gzip.</param>
internal sealed record AuditRow(
    long Id,
    string Key,
    DateTimeOffset At,
    string User,
    string Via,
    string Action,
    DateOnly Day,
    string? VppId,
    bool NamesDevices,
    int? Bytes,
    byte[]? Content
);

/// <summary>What became of the entry with this id.</summary>
internal sealed record AuditOutcomeRow(long Id, string Outcome, string? Reason);

/// <summary>Which entries to read. Whatever is null lets all pass.</summary>
internal sealed record AuditFilter(
    DateOnly? Day = null,
    string? User = null,
    string? Action = null,
    string? VppId = null
)
{
    public long After { get; init; }

    public long Before { get; init; } = long.MaxValue;

    /// <summary>The actions to leave out where they were accepted.</summary>
    public string[] Routine { get; init; } = [];
}

/// <summary>The audit log's two tables. The database itself refuses to change or delete a row of either.</summary>
internal sealed class AuditRepository(Database<OperatorDbContext> database)
{
    private readonly AsyncLock _appending = new();

    /// <returns>The id that the row has got.</returns>
    public Task<long> AppendAsync(AuditRow row, CancellationToken cancellation) =>
        _appending.RunAsync(
            () => database.RunAsync(db => AppendAsync(db, row, cancellation), cancellation),
            cancellation
        );

    public Task AppendAsync(AuditOutcomeRow row, CancellationToken cancellation) =>
        database.RunAsync(
            db =>
                db.Database.ExecuteSqlAsync(
                    $"""
                    INSERT INTO "AuditOutcomes" ("Id", "Outcome", "Reason")
                    VALUES ({row.Id}, {row.Outcome}, {row.Reason})
                    ON CONFLICT DO NOTHING
                    """,
                    cancellation
                ),
            cancellation
        );

    /// <param name="maxBytes">Larger content is left out.</param>
    public async Task<AuditEntry[]> ReadAsync(
        AuditFilter filter,
        int count,
        int maxBytes,
        bool newestFirst,
        CancellationToken cancellation
    )
    {
        var found = await database.RunAsync(
            db =>
            {
                var rows =
                    from row in db.Audit
                    join stored in db.AuditOutcomes on row.Id equals stored.Id into outcomes
                    from outcome in outcomes.DefaultIfEmpty()
                    where row.Id > filter.After && row.Id < filter.Before
                    where filter.Day == null || row.Day == filter.Day
                    where filter.User == null || row.User == filter.User
                    where filter.Action == null || row.Action == filter.Action
                    where filter.VppId == null || row.VppId == filter.VppId
                    where !filter.Routine.Contains(row.Action) || outcome.Outcome != nameof(AuditOutcome.Accepted)
                    select new { row, outcome };
                return (newestFirst ? rows.OrderByDescending(one => one.row.Id) : rows.OrderBy(one => one.row.Id))
                    .Take(count)
                    .Select(one => new
                    {
                        Row = new AuditRow(
                            one.row.Id,
                            one.row.Key,
                            one.row.At,
                            one.row.User,
                            one.row.Via,
                            one.row.Action,
                            one.row.Day,
                            one.row.VppId,
                            one.row.NamesDevices,
                            one.row.Bytes,
                            one.row.Bytes <= maxBytes ? one.row.Content : null
                        ),
                        Outcome = (AuditOutcomeRow?)one.outcome,
                    })
                    .ToArrayAsync(cancellation);
            },
            cancellation
        );
        return Array.ConvertAll(found, one => AuditEntry.Of(one.Row, one.Outcome));
    }

    public Task<AuditRow?> FindAsync(long id, CancellationToken cancellation) =>
        database.RunAsync(db => db.Audit.SingleOrDefaultAsync(row => row.Id == id, cancellation), cancellation);

    /// <summary>Two replicas may reach for one id. The second then inserts nothing, and takes the next.</summary>
    private static async Task<long> AppendAsync(OperatorDbContext db, AuditRow row, CancellationToken cancellation)
    {
        while (true)
        {
            await db.Database.ExecuteSqlAsync(
                $"""
                INSERT INTO "Audit"
                    ("Id", "Key", "At", "User", "Via", "Action", "Day", "VppId", "NamesDevices", "Bytes", "Content")
                VALUES ((SELECT COALESCE(MAX("Id"), 0) + 1 FROM "Audit"), {row.Key}, {row.At.ToUnixTimeMilliseconds()},
                    {row.User}, {row.Via}, {row.Action}, {row.Day}, {row.VppId}, {row.NamesDevices}, {row.Bytes},
                    {row.Content})
                ON CONFLICT DO NOTHING
                """,
                cancellation
            );
            var own = db.Audit.Where(stored => stored.Key == row.Key).Select(stored => (long?)stored.Id);
            if (await own.SingleOrDefaultAsync(cancellation) is { } id)
            {
                return id;
            }
        }
    }
}
