using Microsoft.Extensions.Hosting;

namespace DerMarket.Infrastructure;

/// <summary>Leaves signals to the command line, which turns them into cancellation.</summary>
internal sealed class SignalFreeHostLifetime : IHostLifetime
{
    public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
