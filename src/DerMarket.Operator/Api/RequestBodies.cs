using System.Threading.RateLimiting;
using DerMarket.Contracts;
using Microsoft.AspNetCore.Http;

namespace DerMarket.Operator.Api;

/// <summary>
/// Handles large bodies one at a time, since each takes several times its size. A small one never waits.
/// </summary>
internal sealed class RequestBodies : IDisposable
{
    private const int SmallBytes = 256 << 10;
    private const int MaxWaiting = 200;

    private readonly ConcurrencyLimiter _large = new(new() { PermitLimit = 1, QueueLimit = MaxWaiting });

    /// <exception cref="TimeoutException">Too many wait already.</exception>
    public async Task<T> HandleAsync<T>(
        HttpRequest request,
        Func<byte[], Task<T>> handle,
        CancellationToken cancellation
    )
    {
        var start = new byte[Math.Min(SmallBytes, (request.ContentLength ?? SmallBytes) + 1)];
        var count = await request.Body.ReadAtLeastAsync(start, start.Length, throwOnEndOfStream: false, cancellation);
        if (count < SmallBytes)
        {
            return await handle(start[..count]);
        }

        using var turn = await _large.AcquireAsync(1, cancellation);
        using var body = turn.IsAcquired
            ? new MemoryStream((int)Math.Min(request.ContentLength ?? 0, Wire.MaxBytes))
            : throw new TimeoutException("Too many large messages wait.");
        body.Write(start);
        await request.Body.CopyToAsync(body, cancellation);
        return await handle(body.Length == body.Capacity ? body.GetBuffer() : body.ToArray());
    }

    public void Dispose() => _large.Dispose();
}
