using System.Collections.Concurrent;
using System.Threading.RateLimiting;
using Microsoft.AspNetCore.Http;

namespace DerMarket.Operator.Access;

/// <summary>Why a request has no user, as an HTTP status and a sentence.</summary>
internal sealed record Refusal(int Status, string Reason);

/// <summary>
/// Checks a token, and limits the wrong ones from each address. An address may be shared, so the limit spares the right
/// tokens that it can: a user's, which nobody can guess, and the API token where it has been used before.
/// </summary>
internal sealed class TokenCheck(UserDirectory users) : IDisposable
{
    public const int WrongPerMinute = 10;

    private readonly ConcurrentDictionary<string, bool> _apiTokenHolders = [];
    private readonly PartitionedRateLimiter<string> _wrong = PartitionedRateLimiter.Create<string, string>(address =>
        RateLimitPartition.GetFixedWindowLimiter(address, _ =>
            new() { PermitLimit = WrongPerMinute, Window = TimeSpan.FromMinutes(1) }
        )
    );

    /// <returns>One of the two.</returns>
    /// <inheritdoc cref="UserDirectory.ByIssuedTokenAsync" path="/exception"/>
    public async Task<(User? User, Refusal? Refusal)> CheckAsync(string token, HttpContext context)
    {
        var address = $"{context.Connection.RemoteIpAddress}";
        using var probe = _wrong.AttemptAcquire(address, permitCount: 0);
        if ((probe.IsAcquired || _apiTokenHolders.ContainsKey(address)) && users.IsApiToken(token))
        {
            _apiTokenHolders[address] = true;
            return (User.ApiToken, null);
        }

        if (await users.ByIssuedTokenAsync(token, context.RequestAborted) is { } user)
        {
            return (user, null);
        }

        using var attempt = _wrong.AttemptAcquire(address);
        if (attempt.IsAcquired)
        {
            return (null, new(StatusCodes.Status401Unauthorized, "The token is wrong, or has been revoked."));
        }

        context.Response.Headers.RetryAfter = "60";
        return (null, new(StatusCodes.Status429TooManyRequests, "Too many wrong tokens. Try again in a minute."));
    }

    public void Dispose() => _wrong.Dispose();
}
