using System.Diagnostics.Metrics;
using DerMarket.Infrastructure;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Health;

/// <summary>Keeps the <see cref="HealthMonitor"/> current, and shows its problems as a gauge and in the log.</summary>
internal sealed class HealthGauges : IHealthCheckPublisher
{
    private readonly HealthMonitor _health;
    private readonly ILogger _logger;
    private HealthProblem[] _logged = [];

    public HealthGauges(HealthMonitor health, IMeterFactory meters, ILogger<HealthGauges> logger)
    {
        _health = health;
        _logger = logger;
        meters
            .Create(Telemetry.Name)
            .CreateObservableGauge(
                "dermarket_problem",
                () =>
                    Enum.GetValues<ProblemCause>()
                        .Select(cause => new Measurement<int>(
                            health.Problems.Any(problem => problem.Cause == cause) ? 1 : 0,
                            Telemetry.Label("cause", Telemetry.LabelValue(cause))
                        )),
                description: "1 for each cause that keeps this operator from working."
            );
    }

    public Task PublishAsync(HealthReport report, CancellationToken cancellationToken)
    {
        var before = _health.Problems;
        var problems = _health.Record(report, cancellationToken);

        // Only what lasts is logged, since an operator that is starting has not yet connected to anything.
        var lasting = problems.IntersectBy(before.Select(problem => problem.Cause), problem => problem.Cause).ToArray();
        foreach (var problem in lasting.ExceptBy(_logged.Select(known => known.Cause), problem => problem.Cause))
        {
            _logger.NotReady(problem.Description);
        }

        _logged = lasting;
        return Task.CompletedTask;
    }
}
