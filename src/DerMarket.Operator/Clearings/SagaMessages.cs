using System.Text.Json.Serialization;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Clearings;

/// <summary>The day's wake-up time has come.</summary>
internal sealed record DayCameDue(DateOnly DeliveryDate);

/// <summary>A forecast that fits the market, with the scenarios on which its day is to be cleared.</summary>
/// <param name="Digest">The digest of the whole message.</param>
/// <param name="ContentDigest">The digest of the forecast's values, whatever its id and time.</param>
internal sealed record ForecastPrepared(
    DateOnly DeliveryDate,
    string Id,
    DateTimeOffset IssuedAt,
    bool ClearNow,
    string Digest,
    string ContentDigest,
    Forecast Forecast
)
{
    /// <summary>
    /// Whether later submissions may be waiting behind it, so that it should not close the gate by itself.
    /// </summary>
    public bool IsInBacklog { get; init; }

    /// <summary>The forecast's pool, ready to be stored as it is.</summary>
    public JournalEntry? Pool { get; init; }

    /// <summary>
    /// Likewise, the past days that came with it. Null unless its samples are drawn again at the gate.
    /// </summary>
    public JournalEntry? GivenDays { get; init; }

    /// <summary>Where the scenarios came from, for the receipt.</summary>
    public string? Note { get; init; }

    /// <summary>The order, if it is to clear a published day again.</summary>
    public CorrectionOrder? Correction { get; init; }
}

/// <summary>
/// A checked <see cref="IDayAmendment"/>. It is stored as it is, so its JSON is part of the stored format.
/// </summary>
/// <param name="Sender">A VPP's id, or empty for the publisher.</param>
internal sealed record AmendmentReceived(
    DateOnly DeliveryDate,
    string Name,
    string Sender,
    string Id,
    DateTimeOffset IssuedAt,
    string Digest,
    string ValueJson
);

/// <summary>Names one solve, so that a repeated or late outcome is recognized.</summary>
internal sealed record SolveKey(DateOnly DeliveryDate, string ClearingId, string State, int Round)
{
    public static SolveKey Of(ClearingSagaInstance clearing) =>
        new(clearing.Day.DeliveryDate, clearing.Day.ClearingId, clearing.State.ToString(), clearing.Round);
}

internal sealed record Solve(SolveKey Key);

internal interface ISolveOutcome
{
    SolveKey Key { get; }
}

/// <param name="Requests">The next round's message to each VPP.</param>
/// <param name="NextState">The state of the phase that goes on.</param>
/// <param name="Cause">Why the negotiation ended early, if it did.</param>
internal sealed record RoundSolved(
    SolveKey Key,
    string NextState,
    Dictionary<string, PendingRequest> Requests,
    RoundReport? Report = null,
    [property: JsonPropertyName("stances")] Dictionary<string, AdmmState>? AdmmStates = null,
    Dictionary<string, string>? Checkpoints = null,
    string? Cause = null
) : ISolveOutcome
{
    /// <summary>
    /// Where version 1 put refinement's checkpoint. Such a message may wait on the broker through an upgrade.
    /// </summary>
    public string? SeedJson { get; init; }

    public static RoundSolved CutShort(SolveKey key, string cause) =>
        new(key, ClearingPhases.AfterRounds.State.ToString(), [], Cause: cause);
}

/// <param name="DraftId">Names the result in the journal. It can be larger than a broker carries.</param>
internal sealed record DayDispatched(SolveKey Key, string DraftId) : ISolveOutcome;

internal sealed record DispatchFailed(SolveKey Key, string Cause) : ISolveOutcome;
