using System.Data.Common;
using DerMarket.Infrastructure.Persistence;
using DerMarket.Operator.Storage;
using Microsoft.EntityFrameworkCore;

namespace DerMarket.Operator.Health;

/// <summary>Whether the database answers and takes writes, and whether other work is waiting for it.</summary>
internal sealed class DatabaseCheck(Database<OperatorDbContext> database) : DependencyCheck
{
    protected override HealthProblem Silence { get; } = new(ProblemCause.Database, "The database does not answer.");

    protected override async Task<HealthProblem?> ProbeAsync()
    {
        try
        {
            // It changes nothing, but a database that is read-only refuses it.
            await database.RunOnceAsync(db => db.Blobs.Where(blob => blob.Key == "").ExecuteDeleteAsync());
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
