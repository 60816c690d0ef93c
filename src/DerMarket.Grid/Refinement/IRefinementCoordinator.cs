using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Refinement;

/// <param name="Cost">What the best awards so far cost, with the lower bound and the gap.</param>
/// <param name="TrialProfilesMw">
/// For each VPP that refines, the profiles to ask it for. Empty if there is no true lower bound to refine against.
/// </param>
internal sealed record RefinementStep(
    Cost Cost,
    double TargetGap,
    bool HasConverged,
    IReadOnlyDictionary<string, double[][]> TrialProfilesMw
);

/// <summary>
/// The operator's side of refinement. Its models are only a cache: every call is given all that it depends on.
/// </summary>
internal interface IRefinementCoordinator : IDisposable
{
    /// <summary>Whether the same VPPs still refine. One stops if its envelope or cuts prove untrue.</summary>
    bool IsBuiltFor(IReadOnlyList<VppOfferHistory> histories);

    /// <summary>Finds the bounds from the answers so far, and chooses the next round's trial profiles.</summary>
    RefinementStep Step(IReadOnlyList<VppOfferHistory> histories, int nextRound, CancellationToken cancellation);

    /// <summary>The awards, with their sets and their gap.</summary>
    ClearingResult SolveFinalDispatch(IReadOnlyList<VppOfferHistory> histories, CancellationToken cancellation);
}
