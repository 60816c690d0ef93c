using DerMarket.Infrastructure.Persistence;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent.Storage;

/// <summary>An agent's database in one SQLite file.</summary>
internal sealed class SqliteDocumentRepository : IDocumentRepository
{
    private readonly Database<AgentDbContext> _database;

    private SqliteDocumentRepository(Database<AgentDbContext> database) => _database = database;

    /// <summary>Creates or migrates the file.</summary>
    /// <exception cref="DatabaseException">It is damaged, or was written by a newer version.</exception>
    public static async Task<SqliteDocumentRepository> OpenAsync(
        string path,
        ILogger logger,
        CancellationToken cancellation
    )
    {
        var options = Database.Sqlite<AgentDbContext>(path);
        var database = new Database<AgentDbContext>(() => new AgentDbContext(options), logger);
        await database.MigrateAsync(cancellation);
        return new SqliteDocumentRepository(database);
    }

    public Task<Document?> FindAsync(string kind, string key, CancellationToken cancellation) =>
        _database.RunAsync(
            db =>
                db.Documents.AsNoTracking()
                    .SingleOrDefaultAsync(document => document.Kind == kind && document.Key == key, cancellation),
            cancellation
        );

    public async Task<IReadOnlyList<Document>> ListAsync(string kind, CancellationToken cancellation) =>
        await _database.RunAsync(
            db => db.Documents.AsNoTracking().Where(document => document.Kind == kind).ToListAsync(cancellation),
            cancellation
        );

    public Task PutAsync(IReadOnlyList<Document> documents, CancellationToken cancellation) =>
        _database.RunAsync(
            async db =>
            {
                await using var transaction = await db.Database.BeginTransactionAsync(cancellation);
                foreach (var (kind, key, json, keepUntil) in documents)
                {
                    await db.Database.ExecuteSqlAsync(
                        $"""
                        INSERT OR REPLACE INTO Documents (Kind, Key, Json, KeepUntil)
                        VALUES ({kind}, {key}, {json}, {keepUntil})
                        """,
                        cancellation
                    );
                }

                await transaction.CommitAsync(cancellation);
                return documents.Count;
            },
            cancellation
        );

    public Task PruneAsync(DateOnly today, CancellationToken cancellation) =>
        _database.RunAsync(
            db => db.Documents.Where(document => document.KeepUntil < today).ExecuteDeleteAsync(cancellation),
            cancellation
        );
}

internal sealed class AgentDbContext(DbContextOptions<AgentDbContext> options) : DbContext(options)
{
    public DbSet<Document> Documents => Set<Document>();

    protected override void OnModelCreating(ModelBuilder modelBuilder) =>
        modelBuilder.Entity<Document>().HasKey(document => new { document.Kind, document.Key });
}
