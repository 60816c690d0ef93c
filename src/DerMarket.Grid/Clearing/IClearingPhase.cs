namespace DerMarket.Grid.Clearing;

/// <summary>
/// One phase of the clearing algorithm, such as ADMM. It keeps no state: each call is given the day's history, and
/// returns what is to be added to it.
/// </summary>
internal interface IClearingPhase
{
    ClearingState State { get; }

    /// <summary>The phase's name on pages.</summary>
    string Label => State.ToString();

    /// <summary>What a terminal shows while it runs. Null if its rounds speak for it.</summary>
    string? Progress => null;

    /// <summary>
    /// Whether it runs in rounds with the agents, which end at the negotiation's deadline. Otherwise it is one solve
    /// by the operator alone.
    /// </summary>
    bool HasRounds => false;

    /// <summary>The names of the checkpoints that it saves.</summary>
    IEnumerable<string> Checkpoints => [];

    /// <summary>False skips the phase.</summary>
    bool AppliesTo(NegotiationHistory history) => true;

    /// <summary>Whether an overdue day solves it in a quicker form, so that the deadline should interrupt it.</summary>
    bool HasQuickForm(NegotiationHistory history) => false;

    /// <summary>Gives later phases the day as this one's checkpoints leave it.</summary>
    NegotiationHistory Apply(NegotiationHistory history) => history;

    /// <summary>Runs as the phase before completes. A phase with rounds makes its first requests here.</summary>
    ClearingStepOutcome Enter(NegotiationHistory history, DispatchModelCache models, CancellationToken cancellation) =>
        new();

    /// <summary>Runs at the end of each round or, in a phase without rounds, once.</summary>
    ClearingStepOutcome Solve(NegotiationHistory history, DispatchModelCache models, CancellationToken cancellation);
}
