using System.Buffers;
using System.Net.WebSockets;
using System.Threading.RateLimiting;
using DerMarket.Infrastructure;

namespace DerMarket.Ocpp;

/// <summary>OCPP-J's remote procedure calls over one WebSocket. Each side has one call under way at a time.</summary>
internal sealed class OcppSocket(WebSocket socket) : IDisposable
{
    public const int FramesPerSecond = 50;

    /// <summary>A charger that has been offline sends what it has kept all at once.</summary>
    public const int BurstFrames = 1_000;

    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(30);

    /// <summary>
    /// It is held from a charger's call to its answer, so that no limit overtakes its transaction's id.
    /// </summary>
    private readonly AsyncLock _speaking = new();

    private readonly TokenBucketRateLimiter _frames = new(
        new()
        {
            TokenLimit = BurstFrames,
            TokensPerPeriod = FramesPerSecond,
            ReplenishmentPeriod = TimeSpan.FromSeconds(1),
            AutoReplenishment = false,
        }
    );

    private volatile PendingCall? _pending;
    private volatile bool _hasEnded;

    /// <summary>Answers the charger's calls until it hangs up, or is hung up on.</summary>
    /// <returns>Why it was hung up on, if it was.</returns>
    public async Task<string?> ServeAsync(Func<OcppFrame, Task<object>> answer, CancellationToken cancellation)
    {
        try
        {
            while (await ReceiveAsync(cancellation) is { } text)
            {
                _frames.TryReplenish();
                using var turn = _frames.AttemptAcquire();
                if (text.Length > OcppFrame.MaxBytes || !turn.IsAcquired)
                {
                    var (status, reason) = turn.IsAcquired
                        ? (WebSocketCloseStatus.MessageTooBig, $"a frame has at most {OcppFrame.MaxBytes >> 10} KiB")
                        : (
                            WebSocketCloseStatus.PolicyViolation,
                            $"a charger sends at most {FramesPerSecond} frames a second"
                        );
                    await CloseAsync(status, reason);
                    return reason;
                }

                await TakeAsync(OcppFrame.Read(text), answer, cancellation);
            }

            await CloseAsync(WebSocketCloseStatus.NormalClosure, "");
        }
        catch (Exception error) when (IsLost(error))
        {
            // A charger may vanish at any moment.
        }
        finally
        {
            _hasEnded = true;
            _pending?.Answer.TrySetResult(null);
        }

        return null;
    }

    /// <returns>The result or the error. Null if none came.</returns>
    public async Task<OcppFrame?> CallAsync(string action, object payload)
    {
        var call = new PendingCall($"{Guid.NewGuid():N}", new(TaskCreationOptions.RunContinuationsAsynchronously));
        _pending = call;
        try
        {
            await _speaking.RunAsync(() => SendAsync(OcppFrame.Call(call.Id, action, payload)), CancellationToken.None);
            return _hasEnded ? null : await call.Answer.Task.WaitAsync(Timeout);
        }
        catch (Exception error) when (error is TimeoutException || IsLost(error))
        {
            return null;
        }
    }

    public void Abort() => socket.Abort();

    public void Dispose() => _frames.Dispose();

    private static bool IsLost(Exception error) =>
        error is WebSocketException or OperationCanceledException or ObjectDisposedException or IOException;

    private Task TakeAsync(OcppFrame? frame, Func<OcppFrame, Task<object>> answer, CancellationToken cancellation)
    {
        if (frame?.Kind is FrameKind.Result or FrameKind.Error)
        {
            _ = _pending is { } call && call.Id == frame.Id && call.Answer.TrySetResult(frame);
            return Task.CompletedTask;
        }

        return _speaking.RunAsync(async () => await SendAsync(await AnswerAsync()), cancellation);

        async Task<byte[]> AnswerAsync()
        {
            try
            {
                return frame is null
                    ? throw new OcppException("FormationViolation", "it is no frame of OCPP-J")
                    : OcppFrame.Result(frame.Id, await answer(frame));
            }
            catch (OcppException refusal)
            {
                return OcppFrame.Error(frame?.Id ?? OcppFrame.UnknownId, refusal);
            }
        }
    }

    /// <summary>A socket that waits holds no buffer, since thousands wait at once.</summary>
    /// <returns>Null at the end. A frame that is too large is cut off just beyond the limit.</returns>
    private async Task<byte[]?> ReceiveAsync(CancellationToken cancellation)
    {
        var part = await socket.ReceiveAsync(Memory<byte>.Empty, cancellation);
        var text = new ArrayBufferWriter<byte>();
        while (!part.EndOfMessage && text.WrittenCount <= OcppFrame.MaxBytes)
        {
            part = await socket.ReceiveAsync(text.GetMemory(1024), cancellation);
            text.Advance(part.Count);
        }

        return part.MessageType == WebSocketMessageType.Close ? null : text.WrittenSpan.ToArray();
    }

    /// <summary>A charger that does not read is given up on.</summary>
    private async Task SendAsync(byte[] text)
    {
        using var limit = new CancellationTokenSource(Timeout);
        await socket.SendAsync(text, WebSocketMessageType.Text, endOfMessage: true, limit.Token);
    }

    private async Task CloseAsync(WebSocketCloseStatus status, string reason)
    {
        using var limit = new CancellationTokenSource(TimeSpan.FromSeconds(2));
        await socket.CloseAsync(status, reason, limit.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private sealed record PendingCall(string Id, TaskCompletionSource<OcppFrame?> Answer);
}
