using DerMarket.Core;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Negotiation;

/// <summary>The paper's planning model: the day's own dispatch, with a virtual battery for each VPP.</summary>
internal sealed class VirtualBatteryPlanningModel(MarketDay day, IEnumerable<DispatchParticipant> participants)
    : IPlanningModel
{
    public StochasticDispatch Dispatch { get; } = new(day, participants);

    public PlacementVariables AddPlacement(VppDispatchBlock vpp, CertifiedOffers offers) =>
        new(
            new VirtualBatteryConstraints(Dispatch.Model, vpp, offers.BaseSet).Coordinates,
            Math.Max(1, 0.3 * offers.BaseSet.Widths.Dot(offers.BaseSet.Widths)),
            offers.RangeMw
        );
}
