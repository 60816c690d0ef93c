using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace DerMarket.Infrastructure.Health;

/// <summary>Runs every probe, and answers within seconds even if one of them hangs.</summary>
internal sealed class HealthMonitor(IServiceProvider services, IHostApplicationLifetime lifetime)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    /// <summary>A probe that is under way is shared, so that none piles up behind a server that hangs.</summary>
    private readonly Dictionary<IHealthProbe, Task<HealthProblem?>> _running = [];

    /// <summary>Those of the last check.</summary>
    public HealthProblem[] Problems { get; private set; } = [];

    public async Task<HealthProblem[]> CheckAsync(CancellationToken cancellation)
    {
        // Looked up late, since a probe may watch a service that itself asks for the health.
        var probes = services.GetServices<IHealthProbe>();
        var found = await Task.WhenAll(probes.Select(probe => CheckAsync(probe, cancellation)));
        Problems = [.. found.OfType<HealthProblem>()];
        return Problems;
    }

    private async Task<HealthProblem?> CheckAsync(IHealthProbe probe, CancellationToken cancellation)
    {
        try
        {
            return await Start(probe).WaitAsync(Patience, cancellation);
        }
        catch (Exception) when (!cancellation.IsCancellationRequested)
        {
            return probe.Silence;
        }
    }

    private Task<HealthProblem?> Start(IHealthProbe probe)
    {
        lock (_running)
        {
            if (_running.GetValueOrDefault(probe) is not { IsCompleted: false })
            {
                _running[probe] = Task.Run(() => probe.CheckAsync(lifetime.ApplicationStopping));
            }

            return _running[probe];
        }
    }
}
