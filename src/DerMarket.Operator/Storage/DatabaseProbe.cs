using System.Data.Common;
using DerMarket.Infrastructure.Health;
using DerMarket.Infrastructure.Persistence;
using Microsoft.EntityFrameworkCore;

namespace DerMarket.Operator.Storage;

/// <summary>Whether the database answers and takes writes, and whether other work is waiting for it.</summary>
internal sealed class DatabaseProbe(Database<OperatorDbContext> database) : IHealthProbe
{
    public HealthProblem Silence { get; } = new(ProblemCause.Database, "The database does not answer.");

    public async Task<HealthProblem?> CheckAsync(CancellationToken cancellation)
    {
        try
        {
            // It changes nothing, but a database that is read-only refuses it.
            await database.RunOnceAsync(db => db.Blobs.Where(blob => blob.Key == "").ExecuteDeleteAsync(cancellation));
            return database.LastingFailure is { } failure ? Describe(failure) : null;
        }
        catch (Exception error) when (error is DbException or InvalidOperationException)
        {
            return Describe(error);
        }
    }

    private static HealthProblem Describe(Exception error) =>
        Database.IsDiskFull(error)
            ? new(ProblemCause.Disk, "The database's disk is full.")
            : new(ProblemCause.Database, $"The database fails: {error.GetBaseException().Message}");
}
