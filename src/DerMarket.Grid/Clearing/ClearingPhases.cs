using DerMarket.Grid.Clearing.Phases;

namespace DerMarket.Grid.Clearing;

/// <summary>
/// The phases of a clearing, in their order. The saga, its traces and the pages all follow this list.
/// </summary>
internal static class ClearingPhases
{
    public static IReadOnlyList<IClearingPhase> All { get; } =
    [new FirstOffersPhase(), new CommitmentPhase(), new AdmmPhase(), new RefinementPhase(), new DispatchPhase()];

    /// <summary>Where a clearing goes on if its rounds are cut short.</summary>
    public static IClearingPhase AfterRounds { get; } = After(All.Last(phase => phase.HasRounds)).First();

    /// <summary>The phase that runs in a state. It is null before the gate and after the end.</summary>
    public static IClearingPhase? Find(ClearingState state) => All.FirstOrDefault(phase => phase.State == state);

    public static IEnumerable<IClearingPhase> After(IClearingPhase phase) => All.SkipWhile(one => one != phase).Skip(1);
}
