namespace DerMarket.Operator.Clearings;

/// <summary>
/// Keeps a slow agent from using up everybody's time. Once half of the agents have answered a round, the wait counts
/// against each of the others. One that has used a third of the negotiation's time is not waited for again that day.
/// An agent that declines or has no DERs answers at once, so it sets no pace.
/// </summary>
internal static class StragglerBudget
{
    private const double Share = 1.0 / 3;

    public static void StartIfHalfAnswered(ClearingSagaInstance clearing, DateTimeOffset now)
    {
        var requests = clearing.Requests;
        var awaited = requests
            .Unanswered.Keys.Select(vppId => clearing.Agents[vppId])
            .Where(agent => agent.IsAwaited)
            .ToArray();
        if (awaited.Length == 0 || requests.Offers < awaited.Length)
        {
            return;
        }

        requests.StragglingSince ??= now;
        var spentAt =
            requests.StragglingSince
            + (Share * clearing.Parameters.NegotiationTime)
            - awaited.Min(agent => agent.Straggled);
        var notBefore = clearing.Round == 0 ? requests.BegunAt + RoundCoordinator.LeastFirstRoundTime : now;
        requests.Deadline = new[] { requests.Deadline, new[] { spentAt, notBefore }.Max() }.Min();
    }

    /// <summary>Called as the wait for an agent ends.</summary>
    public static void Charge(ClearingSagaInstance clearing, AgentRoundState agent, DateTimeOffset now)
    {
        agent.Straggled +=
            new[] { now, clearing.Requests.Deadline }.Min() - clearing.Requests.StragglingSince ?? TimeSpan.Zero;
        agent.IsTooSlow = agent.Straggled >= Share * clearing.Parameters.NegotiationTime;
    }
}
