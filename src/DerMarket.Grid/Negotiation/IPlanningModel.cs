using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;

namespace DerMarket.Grid.Negotiation;

/// <summary>The dispatch by which the operator values placements in ADMM.</summary>
internal interface IPlanningModel
{
    StochasticDispatch Dispatch { get; }

    /// <summary>Confines a VPP's calls to its base set, at a placement that is left to choose.</summary>
    PlacementVariables AddPlacement(VppDispatchBlock vpp, CertifiedOffers offers);
}

/// <param name="Coordinates">The translation relative to the baseline, followed by the scale.</param>
/// <param name="ScaleWeight">See <see cref="AdmmState"/>.</param>
/// <param name="ScaleReach">No scale is further than this from another.</param>
internal sealed record PlacementVariables(Variable[] Coordinates, double ScaleWeight, double ScaleReach);
