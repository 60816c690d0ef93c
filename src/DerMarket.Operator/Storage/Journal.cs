using System.Text.Json;
using System.Text.Json.Serialization;
using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Results;
using DerMarket.Grid.Scenarios;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Deliveries;

namespace DerMarket.Operator.Storage;

/// <summary>A round that a VPP did not answer.</summary>
/// <param name="Reason">Its own reason, if it declined.</param>
internal sealed record MissedRound(string VppId, int Round, string? Reason)
{
    /// <summary>Whether rounds have stopped waiting for it for good.</summary>
    public bool IsTooSlow { get; init; }
}

internal sealed record SolveAttempts(int Count);

/// <summary>
/// The kinds of a day's journal entries. Their names and their types' JSON are part of the stored format.
/// </summary>
internal static class Journal
{
    public static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
    };

    public static readonly JournalKind<MarketDay> Inputs = new("inputs");
    public static readonly JournalKind<BaselineAnnounced> Baselines = new("baseline");
    public static readonly JournalKind<SetOffered> Offers = new("offer");
    public static readonly JournalKind<SetRefined> Refinements = new("refinement");
    public static readonly JournalKind<MissedRound> MissedRounds = new("miss");
    public static readonly JournalKind<Dictionary<string, AdmmState>> AdmmStates = new("stances");
    public static readonly JournalKind<RoundReport> Reports = new("report");

    /// <summary>What phases leave for later steps, each under its own name. A checkpoint is saved once.</summary>
    public static readonly JournalKind<string>[] Checkpoints =
    [
        .. ClearingPhases.All.SelectMany(phase => phase.Checkpoints).Select(name => new JournalKind<string>(name)),
    ];

    /// <summary>
    /// The latest of each sender's amendments.
    /// </summary>
    public static readonly JournalKind<AmendmentReceived> Amendments = new("amendment");

    /// <summary>
    /// Results that a solver has proposed, each under an id of its own in place of a VPP's. The saga publishes one.
    /// </summary>
    public static readonly JournalKind<string> Drafts = new("draft");

    public static readonly JournalKind<AwardPublished> Awards = new("award");

    /// <summary>The text of result.json, so that it is served byte for byte as it was published.</summary>
    public static readonly JournalKind<string> Result = new("result");

    /// <summary>How often the solve of a round and state, which stands in place of a VPP, was begun.</summary>
    public static readonly JournalKind<SolveAttempts> Attempts = new("attempts");

    /// <summary>The day as it stood before each correction, under the revision's number in place of a round.</summary>
    public static readonly JournalKind<StoredRevision> Revisions = new("revision");

    /// <inheritdoc cref="VppRoster"/>
    public static readonly JournalKind<Admission> Admissions = new("admission");

    /// <summary>The latest for each period, which stands in place of a round. So it does for the next kind.</summary>
    public static readonly JournalKind<PeriodActuals> Actuals = new("actuals");

    public static readonly JournalKind<DeliveredPeriod> OperatedPeriods = new("period");

    /// <summary>Each VPP's latest reading of each period.</summary>
    public static readonly JournalKind<Reading[]> Readings = new("readings");

    /// <summary>Every statement, under its number in place of a round.</summary>
    public static readonly JournalKind<StatementIssued> Statements = new("statement");

    /// <summary>What later days learn from a day whose actuals are complete.</summary>
    public static readonly JournalKind<ForecastErrorHistory> Errors = new("errors");

    /// <summary>What outlives a new forecast.</summary>
    public static readonly string[] Lasting = [Amendments.Name, Revisions.Name, Admissions.Name];

    /// <summary>What a published day consists of.</summary>
    public static readonly string[] Published = [Inputs.Name, Reports.Name, Awards.Name, Result.Name];

    /// <summary>What is needed only to resume a negotiation, and may be pruned after it.</summary>
    public static readonly string[] RoundData =
    [
        Offers.Name,
        Refinements.Name,
        AdmmStates.Name,
        .. Checkpoints.Select(kind => kind.Name),
        Drafts.Name,
        Awards.Name,
        Attempts.Name,
    ];
}

internal sealed record JournalKind<T>(string Name)
    where T : class
{
    public JournalEntry Entry(T value, int round = 0, string vppId = "") =>
        new(Name, round, vppId, JsonSerializer.Serialize(value, Journal.Json));

    public T Read(JournalEntry entry) =>
        entry.Kind == Name
            ? JsonSerializer.Deserialize<T>(entry.Json, Journal.Json)!
            : throw new ArgumentException($"Not an entry of kind {Name}.", nameof(entry));

    public async Task<T[]> ReadAsync(
        IClearingRepository repository,
        DateOnly deliveryDate,
        CancellationToken cancellation,
        int fromRound = 0
    ) => [.. (await repository.ReadAsync(deliveryDate, Name, fromRound, cancellation)).Select(Read)];
}
