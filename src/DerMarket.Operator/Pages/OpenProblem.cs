using DerMarket.Operator.Health;

namespace DerMarket.Operator.Pages;

/// <summary>Something that needs a person.</summary>
/// <param name="Alert">The name of its entry in the runbook, without "DerMarket".</param>
/// <param name="Date">The day whose page says more, if any.</param>
internal sealed record OpenProblem(string Alert, string Text, DateOnly? Date = null)
{
    public string RunbookLink => $"runbook#dermarket{Alert.ToLowerInvariant()}";

    public static OpenProblem Of(HealthProblem problem) =>
        new(
            problem.Cause switch
            {
                ProblemCause.Database => "DatabaseDown",
                ProblemCause.Disk => "DiskFull",
                ProblemCause.Broker => "BrokerDown",
                ProblemCause.BrokerAlarm => "BrokerAlarm",
                _ => "SagaQueueStalled",
            },
            problem.Description
        );
}
