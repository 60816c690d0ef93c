using DerMarket.Infrastructure;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace DerMarket.Hosting.Daemons;

/// <summary>What the operator's and the agents' long-running processes have in common.</summary>
internal static class DaemonHosting
{
    public static IServiceCollection AddDaemon(
        this IServiceCollection services,
        ILoggerFactory logs,
        TimeProvider time
    ) =>
        services
            .AddSingleton(logs)
            .AddSingleton(time)
            .AddSingleton<IHostLifetime, SignalFreeHostLifetime>()
            .Configure<HostOptions>(options =>
            {
                options.ShutdownTimeout = TimeSpan.FromSeconds(10);
                options.ServicesStopConcurrently = true;
            });

    /// <summary>
    /// Runs until a signal, which is a clean end. Work in progress is dropped, to be resumed from the database.
    /// </summary>
    public static async Task RunAsync(
        string service,
        Func<ILoggerFactory, Task<IHost>> build,
        CancellationToken cancellation
    )
    {
        using var logs = TelemetrySetup.CreateLogs(service);
        try
        {
            await (await build(logs)).RunAsync(cancellation);
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested) { }

        if (!cancellation.IsCancellationRequested)
        {
            throw new MarketFailureException("a background service stopped unexpectedly");
        }
    }
}
