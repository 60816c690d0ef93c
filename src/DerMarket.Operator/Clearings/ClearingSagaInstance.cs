using System.Text.Json;
using System.Text.Json.Serialization;
using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Markets;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Solving;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Clearings;

/// <summary>
/// The saga of one day's clearing. Its JSON is part of the stored format.
/// </summary>
internal sealed class ClearingSagaInstance : IDaySaga
{
    public Guid CorrelationId { get; set; }

    [JsonIgnore]
    public ClearingState State => Enum.Parse<ClearingState>(StateName);

    [JsonInclude]
    [JsonPropertyName("isSolving")]
    [JsonConverter(typeof(PhaseStepConverter))]
    public PhaseStep Step { get; private set; }

    /// <summary>
    /// The state machine's name for <see cref="State"/> and <see cref="Step"/> together. Only the machine sets it.
    /// </summary>
    [JsonIgnore]
    public string MachineState
    {
        get => Step == PhaseStep.Solving ? SolvingState(StateName) : StateName;
        set
        {
            StateName = value.Split('.')[0];
            Step = value == StateName ? PhaseStep.Waiting : PhaseStep.Solving;
        }
    }

    [JsonPropertyName("brief")]
    public DayParameters Parameters { get; set; } = null!;

    /// <summary>The digest of every forecast accepted for the day, by its id.</summary>
    public Dictionary<string, string> Forecasts { get; init; } = [];

    public Dictionary<string, AgentRoundState> Agents { get; init; } = [];

    /// <summary>What is being sent, and when it is next sent again.</summary>
    [JsonPropertyName("mail")]
    public PendingRequests Requests { get; set; } = new();

    public int Round { get; set; }

    /// <summary>When negotiation stops so that the day is published in time.</summary>
    public DateTimeOffset StopAt { get; set; }

    /// <summary>The last tenth of the time is kept for the quick forms of what is still to do.</summary>
    [JsonIgnore]
    public DateTimeOffset HurryAt => StopAt == default ? StopAt : StopAt - (Parameters.NegotiationTime / 10);

    /// <summary>Why negotiation was cut short, or why the day failed.</summary>
    public string? Cause { get; set; }

    /// <summary>The correction behind this revision, or null for revision 1.</summary>
    public Correction? Correction { get; set; }

    /// <summary>Why the latest correction failed, if it did.</summary>
    public string? CorrectionFailure { get; set; }

    [JsonIgnore]
    public int Revision => Correction?.Revision ?? 1;

    /// <summary>The result in brief, or null until the day is published.</summary>
    public ResultOutline? Outline { get; set; }

    [JsonIgnore]
    public int Version { get; private set; }

    [JsonIgnore]
    public (SagaQueue Solver, object Command)? PendingSolve =>
        Step == PhaseStep.Solving ? (SagaQueue.ClearingSolver, new Solve(SolveKey.Of(this))) : null;

    [JsonIgnore]
    public List<JournalEntry> NewEntries { get; } = [];

    [JsonIgnore]
    public bool RestartsJournal { get; set; }

    [JsonIgnore]
    public DayTerms Day => Parameters.Day;

    /// <summary>A correction that still runs when its day begins must give way then.</summary>
    private DateTimeOffset? WakeAt =>
        Correction is null || State == ClearingState.Published
            ? Requests.WakeAt
            : new[] { Requests.WakeAt, Parameters.DayStart }.Min();

    [JsonInclude]
    [JsonPropertyName("state")]
    private string StateName { get; set; } = "";

    public static string SolvingState(string phase) => $"{phase}.{nameof(PhaseStep.Solving)}";

    public static ClearingSagaInstance From(StoredClearing stored)
    {
        var clearing = JsonSerializer.Deserialize<ClearingSagaInstance>(stored.Json, Journal.Json)!;
        clearing.Version = stored.Version;
        return clearing;
    }

    public StoredClearing ToNextVersion() =>
        new(Day.DeliveryDate, Version + 1, StateName, WakeAt, JsonSerializer.Serialize(this, Journal.Json));
}

/// <summary>What a clearing knows of one VPP's agent from round to round.</summary>
internal sealed class AgentRoundState
{
    /// <summary>
    /// False once it has missed a round: it is still asked, but rounds do not wait until it is heard again.
    /// </summary>
    public bool IsAwaited { get; set; } = true;

    /// <summary>The digest of its answer in the current round.</summary>
    public string? AnswerDigest { get; set; }

    /// <summary>The digest of the outline in its first offer.</summary>
    public string? OutlineDigest { get; set; }

    /// <summary>How long rounds have waited for it beyond the others. See <see cref="StragglerBudget"/>.</summary>
    public TimeSpan Straggled { get; set; }

    public bool IsTooSlow { get; set; }

    /// <summary>Whether it has offered a fleet with no range at all.</summary>
    public bool HasEmptyFleet { get; set; }

    /// <summary>By how much it says that its setpoints miss its award.</summary>
    public double ShortfallMw { get; set; }

    /// <summary>The peak of the baseline in its first offer. See <see cref="SizeJumps"/>.</summary>
    public double? BaselineMw { get; set; }

    /// <summary>The fleet's range in that offer.</summary>
    public double? RangeMw { get; set; }
}
