using System.Text;
using DerMarket.Infrastructure.Persistence;
using Microsoft.EntityFrameworkCore;

namespace DerMarket.Operator.Storage;

/// <summary>Values by key, in the operator's database, which all replicas share.</summary>
internal sealed class BlobRepository(Database<OperatorDbContext> database)
{
    private const string DatabaseIdKey = "store-id";

    /// <summary>Adds a value, unless the key has one.</summary>
    public Task AddAsync(BlobRow blob, CancellationToken cancellation) =>
        database.RunAsync(
            db =>
                db.Database.ExecuteSqlAsync(
                    $"""
                    INSERT INTO "Blobs" ("Key", "Body", "KeepUntil")
                    VALUES ({blob.Key}, {blob.Body}, {blob.KeepUntil?.ToUnixTimeMilliseconds()})
                    ON CONFLICT DO NOTHING
                    """,
                    cancellation
                ),
            cancellation
        );

    public Task<BlobRow?> FindAsync(string key, CancellationToken cancellation) =>
        database.RunAsync(db => db.Blobs.SingleOrDefaultAsync(blob => blob.Key == key, cancellation), cancellation);

    /// <summary>Removes a value, and all that have expired.</summary>
    public Task RemoveAsync(string key, DateTimeOffset now, CancellationToken cancellation) =>
        database.RunAsync(
            db => db.Blobs.Where(blob => blob.Key == key || blob.KeepUntil < now).ExecuteDeleteAsync(cancellation),
            cancellation
        );

    /// <summary>Tells this database and its backups from every other one. It is made at first use.</summary>
    public async Task<string> DatabaseIdAsync(CancellationToken cancellation)
    {
        await AddAsync(
            new BlobRow(DatabaseIdKey, Encoding.UTF8.GetBytes(Guid.NewGuid().ToString("N")), null),
            cancellation
        );
        return Encoding.UTF8.GetString((await FindAsync(DatabaseIdKey, cancellation))!.Body);
    }
}
