using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Clearing.Phases;

/// <summary>Round 0: each agent offers its first set. The gate's closure starts it.</summary>
internal sealed class FirstOffersPhase : IClearingPhase
{
    public ClearingState State => ClearingState.WarmStart;

    public string Label => "First sets";

    public string Progress => "Asking the agents for their first sets";

    public bool HasRounds => true;

    public static IEnumerable<VppRequest> Requests(Market market) =>
        market.Vpps.Select(vpp => new FirstOfferRequest(vpp));

    public ClearingStepOutcome Solve(
        NegotiationHistory history,
        DispatchModelCache models,
        CancellationToken cancellation
    ) => ClearingStepOutcome.Complete;
}
