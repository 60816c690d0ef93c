using DerMarket.Infrastructure.Persistence;
using DerMarket.Operator.Storage;
using Microsoft.EntityFrameworkCore;

namespace DerMarket.Operator.Access;

internal sealed record UserRow(string Name, string Role, string? VppId, string TokenHash)
{
    public User ToUser() => new(Name, Enum.Parse<Role>(Role), VppId);
}

/// <summary>A browser that has signed in. It is worth what the token with which it did so is worth now.</summary>
internal sealed record SessionRow(string Hash, string TokenHash, DateTimeOffset EndsAt);

/// <summary>Users and sessions, in the database that all replicas share.</summary>
internal sealed class UserRepository(Database<OperatorDbContext> database)
{
    private const int MaxSessionsPerToken = 100;

    public async Task<User[]> ListAsync(CancellationToken cancellation) =>
        [
            .. (await database.RunAsync(db => db.Users.ToListAsync(cancellation), cancellation))
                .Select(row => row.ToUser())
                .OrderBy(user => user.Name, StringComparer.Ordinal),
        ];

    public async Task<User?> FindAsync(string tokenHash, CancellationToken cancellation) =>
        (
            await database.RunAsync(
                db => db.Users.SingleOrDefaultAsync(row => row.TokenHash == tokenHash, cancellation),
                cancellation
            )
        )?.ToUser();

    /// <returns>False if the name is taken.</returns>
    public async Task<bool> TryAddAsync(User user, string tokenHash, CancellationToken cancellation)
    {
        await database.RunAsync(
            db =>
                db.Database.ExecuteSqlAsync(
                    $"""
                    INSERT INTO "Users" ("Name", "Role", "VppId", "TokenHash")
                    VALUES ({user.Name}, {user.Role.ToString()}, {user.VppId}, {tokenHash})
                    ON CONFLICT DO NOTHING
                    """,
                    cancellation
                ),
            cancellation
        );
        return await FindAsync(tokenHash, cancellation) is not null;
    }

    public Task RemoveAsync(string name, CancellationToken cancellation) =>
        database.RunAsync(db => db.Users.Where(row => row.Name == name).ExecuteDeleteAsync(cancellation), cancellation);

    public Task<SessionRow?> FindSessionAsync(string hash, CancellationToken cancellation) =>
        database.RunAsync(db => db.Sessions.SingleOrDefaultAsync(row => row.Hash == hash, cancellation), cancellation);

    /// <summary>It also drops those that have ended, and the token's oldest beyond the limit.</summary>
    public Task AddSessionAsync(SessionRow session, DateTimeOffset now, CancellationToken cancellation) =>
        database.RunAsync(
            async db =>
            {
                var surplus = await db
                    .Sessions.Where(row => row.TokenHash == session.TokenHash)
                    .OrderByDescending(row => row.EndsAt)
                    .Skip(MaxSessionsPerToken - 1)
                    .Select(row => row.Hash)
                    .ToListAsync(cancellation);
                await db
                    .Sessions.Where(row => row.EndsAt < now || row.Hash == session.Hash || surplus.Contains(row.Hash))
                    .ExecuteDeleteAsync(cancellation);
                db.Sessions.Add(session);
                return await db.SaveChangesAsync(cancellation);
            },
            cancellation
        );

    public Task RemoveSessionAsync(string hash, CancellationToken cancellation) =>
        database.RunAsync(
            db => db.Sessions.Where(row => row.Hash == hash).ExecuteDeleteAsync(cancellation),
            cancellation
        );
}
