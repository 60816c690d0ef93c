using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace DerMarket.Operator.Health;

/// <summary>What the health checks find wrong with the operator's dependencies.</summary>
internal sealed class HealthMonitor(IServiceProvider services)
{
    /// <summary>The problems of the last check.</summary>
    public HealthProblem[] Problems { get; private set; } = [];

    public async Task<HealthProblem[]> CheckAsync(CancellationToken cancellation)
    {
        // Looked up late, since the checks need the bus, whose endpoints need this.
        var checks = services.GetRequiredService<HealthCheckService>();
        return Record(await checks.CheckHealthAsync(DependencyChecks.Includes, cancellation), cancellation);
    }

    /// <param name="cancellation">The token of the check. A check that was cut short has found nothing.</param>
    public HealthProblem[] Record(HealthReport report, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        Problems = DependencyCheck.ProblemsIn(report);
        return Problems;
    }
}
