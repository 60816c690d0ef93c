using DerMarket.Core.Sets;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Clearing;

/// <summary>What a round asks of one VPP's agent.</summary>
internal abstract record VppRequest(Vpp Vpp);

/// <summary>Asks for the set that the negotiation starts from.</summary>
internal sealed record FirstOfferRequest(Vpp Vpp) : VppRequest(Vpp);

/// <summary>The agent's ADMM step (22): asks for the certified placement nearest a target.</summary>
internal sealed record NearestOfferRequest(Vpp Vpp, SetPlacement Target, double ScaleWeight, bool IsOfStores)
    : VppRequest(Vpp);

/// <summary>Asks for the deliverable profile nearest each trial profile, and for cuts that separate the two.</summary>
internal sealed record RefinementRequest(Vpp Vpp, double[][] TrialProfilesMw, int SpareVertices) : VppRequest(Vpp);
