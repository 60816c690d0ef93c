using System.Text.Json;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Negotiation;

namespace DerMarket.Grid.Clearing.Phases;

/// <summary>Decides which units run, once the first offers show what the VPPs can surely give.</summary>
internal sealed class CommitmentPhase : IClearingPhase
{
    private const double HastySeconds = 5;

    private static readonly PhaseCheckpoint<DayCommitment> Decided = new(
        "commitment",
        commitment => JsonSerializer.Serialize(commitment, JsonSerializerOptions.Web),
        json => JsonSerializer.Deserialize<DayCommitment>(json, JsonSerializerOptions.Web)!
    );

    public ClearingState State => ClearingState.Committing;

    public string Progress => "Deciding which units run";

    public IEnumerable<string> Checkpoints => [Decided.Name];

    /// <summary>Commits the units now, for a day whose rounds were cut short before this phase.</summary>
    public static NegotiationHistory Ensure(
        NegotiationHistory history,
        DispatchModelCache models,
        CancellationToken cancellation
    ) =>
        history.Inputs.Commitment is null && UnitCommitment.IsNeededBy(history.Inputs)
            ? history with
            {
                Inputs = history.Inputs with { Commitment = Commit(history, models, cancellation) },
            }
            : history;

    public bool AppliesTo(NegotiationHistory history) => UnitCommitment.IsNeededBy(history.Inputs);

    public bool HasQuickForm(NegotiationHistory history) => true;

    public NegotiationHistory Apply(NegotiationHistory history) =>
        history.Find(Decided) is { } commitment
            ? history with
            {
                Inputs = history.Inputs with { Commitment = commitment },
            }
            : history;

    public ClearingStepOutcome Solve(
        NegotiationHistory history,
        DispatchModelCache models,
        CancellationToken cancellation
    ) => ClearingStepOutcome.Complete.With(Decided, Commit(history, models, cancellation));

    private static DayCommitment Commit(
        NegotiationHistory history,
        DispatchModelCache models,
        CancellationToken cancellation
    )
    {
        var vpps = history.Vpps.ToDictionary(vpp => vpp.Vpp.Id, vpp => CommittedVpp.Of(vpp, history.Inputs));

        // The other half is for the rounds and the dispatch.
        var mostSeconds = history.IsOverdue ? HastySeconds : history.TimeLeft?.TotalSeconds / 2;
        models.Commitment ??= UnitCommitment.WithRulesBrokenIfNeeded(history.Inputs, day =>
            models.WithFeasibleVpps(
                history,
                some => UnitCommitment.Solve(day, Of(some), mostSeconds, cancellation),
                some => UnitCommitment.Solve(day, Of(some), HastySeconds, cancellation)
            )
        );
        return models.Commitment;

        CommittedVpp[] Of(VppOfferHistory[] some) => Array.ConvertAll(some, one => vpps[one.Vpp.Id]);
    }
}
