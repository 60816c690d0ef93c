namespace DerMarket.Agent;

/// <summary>
/// A sink is other people's code. Whatever it throws must not pass for a failure of the broker, or hold up other days.
/// </summary>
internal static class SinkGuard
{
    public static async Task<bool> TryAsync(Func<Task> write, Action<Exception> report, CancellationToken cancellation)
    {
        try
        {
            await write();
            return true;
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            report(error);
            return false;
        }
    }
}
