using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace DerMarket.Operator.Health;

/// <summary>A health check of one thing that the operator depends on. It answers even if that thing hangs.</summary>
internal abstract class DependencyCheck : IHealthCheck
{
    private readonly Lock _lock = new();
    private Task<HealthProblem?>? _running;

    /// <summary>The problem if the probe throws, or does not answer in time.</summary>
    protected abstract HealthProblem Silence { get; }

    public static HealthProblem[] ProblemsIn(HealthReport report) =>
        [.. report.Entries.Values.SelectMany(entry => entry.Data.Values).OfType<HealthProblem>()];

    public async Task<HealthCheckResult> CheckHealthAsync(
        HealthCheckContext context,
        CancellationToken cancellationToken = default
    )
    {
        HealthProblem? problem;
        try
        {
            problem = await SharedProbe().WaitAsync(cancellationToken);
        }
        catch (Exception)
        {
            problem = Silence;
        }

        return problem is null
            ? HealthCheckResult.Healthy()
            : HealthCheckResult.Unhealthy(
                problem.Description,
                data: new Dictionary<string, object> { ["problem"] = problem }
            );
    }

    /// <returns>Null if all is well.</returns>
    protected abstract Task<HealthProblem?> ProbeAsync();

    /// <summary>A probe that is under way is shared, so that none piles up behind a server that hangs.</summary>
    private Task<HealthProblem?> SharedProbe()
    {
        lock (_lock)
        {
            _running = _running is { IsCompleted: false } ? _running : Task.Run(ProbeAsync);
            return _running;
        }
    }
}

internal static class DependencyChecks
{
    private const string Tag = "dependency";

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    /// <summary>Tells these checks from the one that MassTransit adds.</summary>
    public static bool Includes(HealthCheckRegistration registration) => registration.Tags.Contains(Tag);

    public static IServiceCollection AddDependencyCheck<TCheck>(
        this IServiceCollection services,
        Func<IServiceProvider, TCheck> create
    )
        where TCheck : DependencyCheck =>
        services
            .AddSingleton(create)
            .AddHealthChecks()
            .AddCheck<TCheck>(typeof(TCheck).Name, tags: [Tag], timeout: Patience)
            .Services;
}
