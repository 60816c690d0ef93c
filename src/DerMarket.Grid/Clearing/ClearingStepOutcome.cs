using System.Collections.Immutable;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Clearing;

/// <summary>What one step of a phase found.</summary>
internal sealed record ClearingStepOutcome
{
    public static ClearingStepOutcome Complete { get; } = new() { IsComplete = true };

    /// <summary>Whether the next phase may begin.</summary>
    public bool IsComplete { get; init; }

    /// <summary>What the next round asks of the agents.</summary>
    public IReadOnlyList<VppRequest> Requests { get; init; } = [];

    public RoundReport? Report { get; init; }

    public IReadOnlyDictionary<string, AdmmState>? AdmmStates { get; init; }

    /// <summary>The checkpoints to store, by name. See <see cref="PhaseCheckpoint{T}"/>.</summary>
    public ImmutableDictionary<string, string> Checkpoints { get; init; } = [];

    /// <summary>Why the negotiation ended early, if it did.</summary>
    public string? Cause { get; init; }

    /// <summary>The result to publish, from the last phase.</summary>
    public ClearingResult? Result { get; init; }

    /// <summary>How the step got past a failure of the solver, if there was one.</summary>
    public SolverRecovery? Recovery { get; init; }

    /// <summary>An outcome with an infinite number could not be stored.</summary>
    public bool IsFinite
    {
        get
        {
            double?[] figures =
            [
                Result?.Cost.Total,
                Result?.Rehearsal?.Total,
                Report?.Cost,
                Report?.PrimalResidual,
                Report?.DualResidual,
                Report?.Gap,
            ];
            var admm = (AdmmStates?.Values ?? []).SelectMany(state =>
                state.Target().Append(state.Penalty).Append(state.ScaleWeight)
            );
            return figures.OfType<double>().Concat(admm).All(double.IsFinite);
        }
    }

    public ClearingStepOutcome With<T>(PhaseCheckpoint<T> checkpoint, T value)
        where T : class =>
        this with
        {
            Checkpoints = Checkpoints.SetItem(checkpoint.Name, checkpoint.Serialize(value)),
        };

    /// <summary>
    /// This outcome and the next phase's first, as one. A round has one report, which takes the later bounds.
    /// </summary>
    public ClearingStepOutcome Then(ClearingStepOutcome next) =>
        next with
        {
            Report = Report is null
                ? next.Report
                : Report with
                {
                    LowerBound = next.Report?.LowerBound ?? Report.LowerBound,
                    Gap = next.Report?.Gap ?? Report.Gap,
                },
            AdmmStates = next.AdmmStates ?? AdmmStates,
            Checkpoints = Checkpoints.SetItems(next.Checkpoints),
            Cause = next.Cause ?? Cause,
        };
}

/// <param name="BlamedVppId">The VPP without whose offers the step succeeded. Null if fresh models were enough.</param>
internal sealed record SolverRecovery(NumericalFailureException Failure, string? BlamedVppId);
