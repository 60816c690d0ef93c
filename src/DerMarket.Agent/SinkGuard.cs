using DerMarket.Infrastructure;

namespace DerMarket.Agent;

/// <summary>
/// A sink is other people's code. It gets one call at a time, from either traffic class. Whatever it throws must not
/// pass for a failure of the broker, or hold up other days.
/// </summary>
internal sealed class SinkGuard
{
    private readonly AsyncLock _lock = new();

    /// <returns>Whether the sink took it.</returns>
    public async Task<bool> TryAsync(Func<Task> write, Action<Exception> report, CancellationToken cancellation)
    {
        try
        {
            return await _lock.RunAsync(WriteAsync, cancellation);
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            report(error);
            return false;
        }

        async Task<bool> WriteAsync()
        {
            await write();
            return true;
        }
    }
}
