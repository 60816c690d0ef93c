using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;

namespace DerMarket.Operator.Access;

/// <summary>
/// Says whose a token or a session is. It asks the database every time, so a revocation holds at once on every replica.
/// While the database is down it goes by its last answer, since pages and metrics are then needed most.
/// </summary>
/// <param name="apiToken">Null only if the daemon listens on loopback alone.</param>
internal sealed class UserDirectory(UserRepository repository, string? apiToken)
{
    public static readonly TimeSpan SessionLength = TimeSpan.FromDays(7);

    private const int MaxRemembered = 10_000;

    private readonly ConcurrentDictionary<string, User> _remembered = [];

    public bool HasApiToken => apiToken is not null;

    /// <summary>A simulated clock must not sign anybody out.</summary>
    private static DateTimeOffset Now => TimeProvider.System.GetUtcNow();

    public bool IsApiToken(string token) => IsApiTokenHash(Tokens.Hash(token));

    /// <exception cref="TimeoutException">The database is down, and the token was not seen before.</exception>
    public async Task<User?> ByIssuedTokenAsync(string token, CancellationToken cancellation) =>
        Tokens.LooksIssued(token)
            ? await RecallAsync(
                $"token {Tokens.Hash(token)}",
                limit => repository.FindAsync(Tokens.Hash(token), limit),
                cancellation
            )
            : null;

    /// <inheritdoc cref="ByIssuedTokenAsync" path="/exception"/>
    public Task<User?> BySessionAsync(string session, CancellationToken cancellation) =>
        RecallAsync(
            $"session {Tokens.Hash(session)}",
            async limit =>
                await repository.FindSessionAsync(Tokens.Hash(session), limit) is not { } found || found.EndsAt < Now
                    ? null
                : IsApiTokenHash(found.TokenHash) ? User.ApiToken
                : await repository.FindAsync(found.TokenHash, limit),
            cancellation
        );

    /// <returns>The session's secret.</returns>
    public async Task<string> SignInAsync(string token, CancellationToken cancellation)
    {
        var session = Tokens.New();
        var row = new SessionRow(Tokens.Hash(session), Tokens.Hash(token), Now + SessionLength);
        await repository.AddSessionAsync(row, Now, cancellation);
        return session;
    }

    public async Task SignOutAsync(string session, CancellationToken cancellation)
    {
        await repository.RemoveSessionAsync(Tokens.Hash(session), cancellation);
        _remembered.TryRemove($"session {Tokens.Hash(session)}", out _);
    }

    public async Task RevokeAsync(string name, CancellationToken cancellation)
    {
        await repository.RemoveAsync(name, cancellation);
        foreach (var known in _remembered.Where(one => one.Value.Name == name))
        {
            _remembered.TryRemove(known);
        }
    }

    private bool IsApiTokenHash(string hash) =>
        apiToken is not null
        && CryptographicOperations.FixedTimeEquals(
            Encoding.UTF8.GetBytes(hash),
            Encoding.UTF8.GetBytes(Tokens.Hash(apiToken))
        );

    private async Task<User?> RecallAsync(
        string key,
        Func<CancellationToken, Task<User?>> find,
        CancellationToken cancellation
    )
    {
        var before = _remembered.GetValueOrDefault(key);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(TimeSpan.FromSeconds(before is null ? 10 : 2));
        try
        {
            var user = await find(limit.Token);
            Remember(key, user);
            return user;
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            return before ?? throw new TimeoutException("The database does not answer, so the user cannot be checked.");
        }
    }

    private void Remember(string key, User? user)
    {
        if (user is null)
        {
            _remembered.TryRemove(key, out _);
            return;
        }

        if (_remembered.Count >= MaxRemembered)
        {
            _remembered.Clear();
        }

        _remembered[key] = user;
    }
}
