using System.Text.Json.Serialization;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;

namespace DerMarket.Operator.Clearings;

/// <summary>The queues of the operator's own messages, which no agent can reach.</summary>
internal static class SagaQueues
{
    public const string Saga = "dermarket.saga";
    public const string Solver = "dermarket.solver";

    public static readonly Uri SagaAddress = new($"exchange:{Saga}");
    public static readonly Uri SolverAddress = new($"exchange:{Solver}");
}

/// <summary>The day's wake-up time has come.</summary>
internal sealed record DayCameDue(DateOnly DeliveryDate);

/// <summary>Names one solve, so that a repeated or late outcome is recognized.</summary>
internal sealed record SolveKey(DateOnly DeliveryDate, string ClearingId, string State, int Round)
{
    public static SolveKey Of(ClearingSaga clearing) => new(clearing.Day.DeliveryDate, clearing.Day.ClearingId, clearing.State, clearing.Round);
}

internal sealed record Solve(SolveKey Key);

internal interface ISolveOutcome
{
    SolveKey Key { get; }
}

/// <param name="Requests">The next round's message to each VPP.</param>
/// <param name="NextState">Dispatching if the negotiation is over.</param>
/// <param name="Cause">Why it is over early, if it is.</param>
internal sealed record RoundSolved(
    SolveKey Key,
    string NextState,
    Dictionary<string, PendingRequest> Requests,
    RoundReport? Report = null,
    [property: JsonPropertyName("stances")] Dictionary<string, AdmmState>? AdmmStates = null,
    string? SeedJson = null,
    string? Cause = null) : ISolveOutcome
{
    public static RoundSolved Over(SolveKey key, string? cause = null) => new(key, nameof(ClearingState.Dispatching), [], Cause: cause);
}

/// <param name="DraftId">Names the result in the journal. It can be larger than a broker carries.</param>
internal sealed record DayDispatched(SolveKey Key, string DraftId) : ISolveOutcome;

internal sealed record DispatchFailed(SolveKey Key, string Cause) : ISolveOutcome;
