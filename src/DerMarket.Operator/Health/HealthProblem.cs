namespace DerMarket.Operator.Health;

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
