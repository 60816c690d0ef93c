namespace DerMarket.Grid.Clearing;

/// <summary>The operator's side of a clearing, one step at a time. It knows no bus, store or clock.</summary>
internal static class ClearingAlgorithm
{
    /// <summary>Solves the present phase and, as long as phases complete, enters the next one that applies.</summary>
    /// <returns>The phase that the clearing is in afterwards, and what it is to store and ask.</returns>
    public static (IClearingPhase Next, ClearingStepOutcome Outcome) Step(
        NegotiationHistory history,
        DispatchModelCache models,
        CancellationToken cancellation
    )
    {
        var phase = ClearingPhases.Find(history.State)
            ?? throw new ArgumentException($"There is nothing to solve in {history.State}.", nameof(history));
        var outcome = phase.AppliesTo(history)
            ? phase.Solve(history, models, cancellation)
            : ClearingStepOutcome.Complete;
        while (outcome.IsComplete)
        {
            history = history with { Checkpoints = history.Checkpoints.SetItems(outcome.Checkpoints) };
            phase = ClearingPhases.After(phase).First(next => next.AppliesTo(history));
            outcome = outcome.Then(phase.Enter(history, models, cancellation));
        }

        return (phase, outcome);
    }
}
