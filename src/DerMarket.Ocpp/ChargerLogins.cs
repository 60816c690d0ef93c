using System.Collections.Concurrent;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;
using System.Threading.RateLimiting;
using DerMarket.Agent.Devices;
using Microsoft.AspNetCore.Http;

namespace DerMarket.Ocpp;

/// <summary>
/// Lets chargers in by HTTP Basic authentication. A password that has been right once is never locked out.
/// </summary>
/// <param name="isLoopback">Whether only this machine can connect. A charger then needs no password.</param>
internal sealed class ChargerLogins(IEnumerable<DeviceHub> hubs, bool isLoopback) : IDisposable
{
    public const int WrongPerMinute = 10;

    /// <summary>By stored hash: a quick digest of the password that has matched it.</summary>
    private readonly ConcurrentDictionary<string, byte[]> _matched = [];

    private readonly PartitionedRateLimiter<string> _wrong = PartitionedRateLimiter.Create<string, string>(sender =>
        RateLimitPartition.GetFixedWindowLimiter(sender, _ =>
            new() { PermitLimit = WrongPerMinute, Window = TimeSpan.FromMinutes(1) }
        )
    );

    /// <summary>Two VPPs of an embedded market may use one id. The password then says whose charger it is.</summary>
    /// <exception cref="BadHttpRequestException">It is refused.</exception>
    public async Task<(DeviceHub Hub, Charger Charger)> AdmitAsync(string id, HttpContext context)
    {
        List<(DeviceHub Hub, Charger Charger)> named = [];
        foreach (var hub in hubs)
        {
            named.AddRange(
                await hub.Chargers.FindAsync(id, context.RequestAborted) is { } charger ? [(hub, charger)] : []
            );
        }

        if (named is [])
        {
            throw new BadHttpRequestException("no such charger is registered", StatusCodes.Status404NotFound);
        }

        var (password, sender) = (PasswordOf(context.Request), $"{context.Connection.RemoteIpAddress} {id}");
        using var probe = _wrong.AttemptAcquire(sender, permitCount: 0);
        foreach (var one in named.OrderBy(own => own.Charger.Description.PasswordHash is null))
        {
            // A page in a browser on this machine could reach loopback too, but it names its origin.
            var isOpen = isLoopback && context.Request.Headers.Origin.Count == 0;
            if (
                one.Charger.Description.PasswordHash is { } hash
                    ? Matches(hash, password, mayDerive: probe.IsAcquired)
                    : isOpen
            )
            {
                return one;
            }
        }

        using var attempt = _wrong.AttemptAcquire(sender);
        throw attempt.IsAcquired
            ? new BadHttpRequestException(
                "the password is wrong, or none is registered",
                StatusCodes.Status401Unauthorized
            )
            : new BadHttpRequestException("too many wrong passwords", StatusCodes.Status429TooManyRequests);
    }

    public void Dispose() => _wrong.Dispose();

    private static string PasswordOf(HttpRequest request) =>
        AuthenticationHeaderValue.TryParse(request.Headers.Authorization, out var header)
        && header is { Scheme: "Basic", Parameter: { } login }
        && System.Buffers.Text.Base64.IsValid(login)
        && Encoding.UTF8.GetString(Convert.FromBase64String(login)).Split(':', 2) is [_, var password]
            ? password
            : "";

    private bool Matches(string hash, string password, bool mayDerive)
    {
        var digest = SHA256.HashData(Encoding.UTF8.GetBytes(password));
        if (_matched.GetValueOrDefault(hash) is { } known)
        {
            return CryptographicOperations.FixedTimeEquals(known, digest);
        }

        return mayDerive && ChargerPassword.Matches(hash, password) && _matched.GetOrAdd(hash, digest) is not null;
    }
}
