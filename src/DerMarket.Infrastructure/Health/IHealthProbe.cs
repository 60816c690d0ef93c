namespace DerMarket.Infrastructure.Health;

/// <summary>The values of the label of dermarket_problem. Each has an alert and an entry in the runbook.</summary>
internal enum ProblemCause
{
    Database,
    Disk,
    Broker,
    BrokerAlarm,
    SagaQueue,
}

/// <summary>Something that keeps the operator from working.</summary>
/// <param name="Description">A sentence for people, with no secret.</param>
internal sealed record HealthProblem(ProblemCause Cause, string Description);

/// <summary>Tries one thing that the operator depends on.</summary>
internal interface IHealthProbe
{
    /// <summary>The problem if it throws or does not answer in time.</summary>
    HealthProblem Silence { get; }

    /// <returns>Null if all is well.</returns>
    Task<HealthProblem?> CheckAsync(CancellationToken cancellation);
}
