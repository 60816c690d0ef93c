using System.Text.Json;
using System.Text.Json.Serialization;
using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Live;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Results;
using DerMarket.Grid.Scenarios;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Live;

namespace DerMarket.Operator.Storage;

/// <summary>A round that a VPP did not answer.</summary>
/// <param name="Reason">Its own reason, if it declined.</param>
internal sealed record MissedRound(string VppId, int Round, string? Reason)
{
    /// <summary>Whether rounds have stopped waiting for it for good.</summary>
    public bool IsTooSlow { get; init; }
}

internal sealed record SolveAttempts(int Count);

/// <summary>A VPP on whose offers the solver failed, so that this clearing goes on without them.</summary>
/// <param name="Cause">What the solver said.</param>
internal sealed record BlamedVpp(string ClearingId, string VppId, string Cause);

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

    /// <summary>The day's inputs. Format versions 1 and 2 have the pool inside them.</summary>
    public static readonly JournalKind<MarketDay> Inputs = new("inputs");

    /// <summary>The days that the scenarios were chosen from. It is large, so no transition reads it.</summary>
    public static readonly JournalKind<Scenario[]> Pool = new("pool");

    public static readonly JournalKind<VppKey, BaselineAnnounced> Baselines = new("baseline");
    public static readonly JournalKind<AnswerKey, SetOffered> Offers = new("offer");
    public static readonly JournalKind<AnswerKey, SetRefined> Refinements = new("refinement");
    public static readonly JournalKind<AnswerKey, MissedRound> MissedRounds = new("miss");
    public static readonly JournalKind<RoundKey, Dictionary<string, AdmmState>> AdmmStates = new("stances");
    public static readonly JournalKind<RoundKey, RoundReport> Reports = new("report");
    public static readonly JournalKind<VppKey, BlamedVpp> Blames = new("blame");

    /// <summary>What phases leave for later steps, each under its own name. A checkpoint is saved once.</summary>
    public static readonly JournalKind<string>[] Checkpoints =
    [
        .. ClearingPhases.All.SelectMany(phase => phase.Checkpoints).Select(name => new JournalKind<string>(name)),
    ];

    /// <summary>The latest of each sender's amendments.</summary>
    public static readonly JournalKind<AmendmentKey, AmendmentReceived> Amendments = new("amendment");

    /// <summary>Results that a solver has proposed. The saga publishes one.</summary>
    public static readonly JournalKind<DraftKey, string> Drafts = new("draft");

    public static readonly JournalKind<VppKey, AwardPublished> Awards = new("award");

    /// <summary>The text of result.json, so that it is served byte for byte as it was published.</summary>
    public static readonly JournalKind<string> Result = new("result");

    /// <summary>How often each solve was begun.</summary>
    public static readonly JournalKind<AttemptKey, SolveAttempts> Attempts = new("attempts");

    /// <summary>The day as it stood before each correction.</summary>
    public static readonly JournalKind<RevisionKey, StoredRevision> Revisions = new("revision");

    /// <summary>The latest actuals of each period.</summary>
    public static readonly JournalKind<PeriodKey, PeriodActuals> Actuals = new("actuals");

    /// <summary>
    /// The stores with which VPPs have really begun the day, numbered in the order in which they came.
    /// </summary>
    public static readonly JournalKind<NumberKey, OpenedSet> Openings = new("opening");

    public static readonly JournalKind<PeriodKey, DeliveredPeriod> DeliveredPeriods = new("period");

    /// <summary>Each VPP's latest reading of each period.</summary>
    public static readonly JournalKind<VppKey, Reading[]> Readings = new("readings");

    public static readonly JournalKind<StatementKey, StatementIssued> Statements = new("statement");

    public static readonly JournalKind<NumberKey, LiveDispatch> Dispatches = new("dispatch");
    public static readonly JournalKind<NumberKey, MeasuredStep> Measurements = new("measured");

    /// <summary>The outage lists, the forecasts and the plans that came to a live day after its gate.</summary>
    public static readonly JournalKind<NumberKey, Outage[]> OutageLists = new("outages");

    /// <inheritdoc cref="OutageLists"/>
    public static readonly JournalKind<NumberKey, PowerSeries[]> Forecasts = new("forecast");

    /// <inheritdoc cref="OutageLists"/>
    public static readonly JournalKind<NumberKey, Replan> Replans = new("replan");

    /// <summary>What later days learn from a day whose actuals are complete.</summary>
    public static readonly JournalKind<ForecastErrorHistory> Errors = new("errors");

    /// <summary>
    /// The past days that came with the forecast, so that its samples can be drawn again at the gate.
    /// </summary>
    public static readonly JournalKind<Scenario[]> GivenDays = new("given-days");

    /// <summary>The latest undoing of the day's delivery.</summary>
    public static readonly JournalKind<DeliveryUndone> Undoings = new("undoing");

    /// <summary>What a delivery consists of, besides its statements.</summary>
    public static readonly string[] Delivered =
    [
        Actuals.Name,
        Openings.Name,
        DeliveredPeriods.Name,
        Readings.Name,
        Dispatches.Name,
        Measurements.Name,
        OutageLists.Name,
        Forecasts.Name,
        Replans.Name,
        Errors.Name,
    ];

    /// <summary>What outlives a new forecast.</summary>
    public static readonly string[] Lasting = [Amendments.Name, Revisions.Name, Statements.Name, Undoings.Name];

    /// <summary>What a published day consists of.</summary>
    public static readonly string[] Published = [Inputs.Name, Pool.Name, Reports.Name, Awards.Name, Result.Name];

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
        GivenDays.Name,
    ];
}
