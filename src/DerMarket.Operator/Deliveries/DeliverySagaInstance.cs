using System.Text.Json.Serialization;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Live;
using DerMarket.Grid.Periods;
using DerMarket.Operator.Live;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Deliveries;

internal enum DeliveryState
{
    /// <summary>No actuals have come, or a live day has not begun.</summary>
    Published,
    Delivering,
    Settled,
}

/// <summary>
/// The saga of one day's delivery. Its JSON is part of the stored format.
/// </summary>
internal sealed class DeliverySagaInstance : IDaySaga
{
    /// <summary>The longest wait between two resends to an agent that is no longer waited for.</summary>
    private static readonly TimeSpan LongestLateWait = TimeSpan.FromMinutes(1);

    public Guid CorrelationId { get; set; }

    [JsonPropertyName("state")]
    public string MachineState { get; set; } = "";

    [JsonIgnore]
    public DeliveryState State =>
        MachineState switch
        {
            nameof(DeliveryStateMachine.BeforeLiveDay) => DeliveryState.Published,
            nameof(DeliveryStateMachine.Live) => DeliveryState.Delivering,
            _ => Enum.Parse<DeliveryState>(MachineState),
        };

    [JsonIgnore]
    public DateOnly DeliveryDate => SagaId.ToDate(CorrelationId);

    /// <summary>The day's name in operation.csv.</summary>
    public string Name { get; set; } = "1";

    /// <summary>When each period ends.</summary>
    public DateTimeOffset[] PeriodEnds { get; set; } = [];

    /// <summary>The periods whose actuals have come, counted from 0.</summary>
    public SortedSet<int> Received { get; init; } = [];

    /// <summary>By period: why its actuals are unlikely. Null if none are, or a person has confirmed them.</summary>
    public SortedDictionary<int, string>? Doubts { get; set; }

    /// <summary>How many periods have been operated.</summary>
    public int Operated { get; set; }

    /// <summary>The period that is being dispatched, if any. What comes in meanwhile no longer changes it.</summary>
    public DispatchOrder? Dispatching { get; set; }

    /// <summary>How many periods can no longer be changed by actuals or ranges.</summary>
    [JsonIgnore]
    public int Frozen => Dispatching is null ? Operated : Operated + 1;

    /// <summary>The VPPs of the result, by id.</summary>
    public Dictionary<string, VppDeliveryState> Vpps { get; init; } = [];

    /// <summary>The requests for ranges, the activations or the statements that are unanswered.</summary>
    public PendingRequests Requests { get; set; } = new();

    /// <summary>
    /// When it looks again whether the day before has ended. Null once it has asked for the first ranges.
    /// </summary>
    public DateTimeOffset? OpensAt { get; set; }

    /// <summary>How many VPPs have brought their own stores for the day's start.</summary>
    public int Openings { get; set; }

    /// <summary>Null unless the day is live.</summary>
    public LiveDelivery? Live { get; set; }

    /// <summary>
    /// By row of mpc.gen: how the units began a day that is not live. Null if they did so as planned.
    /// </summary>
    public Dictionary<int, UnitState>? OpeningUnits { get; set; }

    /// <summary>Likewise, how they ended it. Null until they have.</summary>
    public Dictionary<int, UnitState>? EndedUnits { get; set; }

    /// <summary>When missing readings will count as the baseline. Null unless a statement waits for that.</summary>
    public DateTimeOffset? MetersDueAt { get; set; }

    public bool AreMetersOverdue { get; set; }

    /// <summary>Whether a live period's first dispatch waits for an agent's range.</summary>
    [JsonIgnore]
    public bool WaitsForRange => Live is { HasAsked: true, State.Dispatches: [] } && !HasAnswers;

    [JsonIgnore]
    public DateTimeOffset? WakeAt => new[] { Requests.WakeAt, OpensAt, MetersDueAt, Live?.WakeAt(WaitsForRange) }.Min();

    [JsonIgnore]
    public int Version { get; set; }

    /// <summary>
    /// The version of the day's clearing that must still be the latest when this is saved, if any must.
    /// </summary>
    [JsonIgnore]
    public int? RequiredClearingVersion { get; set; }

    [JsonIgnore]
    public (SagaQueue Solver, object Command)? PendingSolve =>
        Dispatching is { } order
            ? (SagaQueue.DeliverySolver, new DispatchPeriod(DeliveryDate, order) { OpeningUnits = OpeningUnits })
            : null;

    [JsonIgnore]
    public List<JournalEntry> NewEntries { get; } = [];

    /// <summary>Whether no range is worth waiting for any longer.</summary>
    [JsonIgnore]
    public bool HasAnswers => !Requests.Unanswered.Keys.Any(vppId => Vpps[vppId].IsAwaited);

    /// <summary>Fixes who can be called today, and how, by each agent's latest announcement.</summary>
    public void Enrol(PublishedDay day, IReadOnlyList<AgentPresence> agents)
    {
        foreach (var vpp in day.Result.Vpps)
        {
            var agent = agents.FirstOrDefault(one => one.VppId == vpp.Id);
            Vpps[vpp.Id] = new VppDeliveryState
            {
                TakesActivations = day.TakesActivations(vpp.Id, agent),
                TakesLiveCalls = agent?.TakesLiveCalls == true,
            };
        }
    }

    /// <summary>An agent that misses its deadline is still asked, but no longer waited for.</summary>
    public void StopWaitingIfOverdue(DateTimeOffset now)
    {
        if (now >= Requests.Deadline)
        {
            (Requests.Deadline, Requests.LongestWait) = (null, LongestLateWait);
            foreach (var vppId in Requests.Unanswered.Keys)
            {
                Vpps[vppId].IsAwaited = false;
            }
        }
    }

    /// <summary>By row of mpc.gen: how the units ended the day, for the one that begins at midnight.</summary>
    public Dictionary<int, UnitRun>? EndedRuns(DateTimeOffset midnight) =>
        Live?.State?.Units
        ?? EndedUnits?.ToDictionary(unit => unit.Key, unit => UnitRun.Of(UnitCondition.Of(unit.Value), midnight));

    /// <summary>The periods without actuals that have ended, or that hold up a later one. Counted from 1.</summary>
    public int[] MissingPeriods(DateTimeOffset now) =>
        [
            .. Enumerable
                .Range(0, PeriodEnds.Length)
                .Where(t => Live is null && !Received.Contains(t) && (t < Received.Max || PeriodEnds[t] <= now))
                .Select(t => t + 1),
        ];
}
