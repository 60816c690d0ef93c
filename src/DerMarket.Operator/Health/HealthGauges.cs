using System.Diagnostics.Metrics;
using DerMarket.Infrastructure;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Health;

/// <summary>Keeps the <see cref="HealthMonitor"/> current, and shows its problems as a gauge and in the log.</summary>
internal sealed class HealthGauges : IHealthCheckPublisher
{
    /// <summary>
    /// In how many reports in a row a problem must stand to be logged. An operator that is starting has not yet
    /// connected to anything.
    /// </summary>
    private const int LastingReports = 3;

    private readonly HealthMonitor _health;
    private readonly ILogger _logger;
    private Dictionary<ProblemCause, int> _reportsInARow = [];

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
        var problems = _health.Record(report, cancellationToken).DistinctBy(problem => problem.Cause).ToArray();
        _reportsInARow = problems.ToDictionary(
            problem => problem.Cause,
            problem => _reportsInARow.GetValueOrDefault(problem.Cause) + 1
        );
        foreach (var problem in problems.Where(problem => _reportsInARow[problem.Cause] == LastingReports))
        {
            _logger.NotReady(problem.Description);
        }

        return Task.CompletedTask;
    }
}
