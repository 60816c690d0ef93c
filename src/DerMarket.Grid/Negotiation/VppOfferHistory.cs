using DerMarket.Core.Days;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Negotiation;

/// <summary>All that the operator has heard from one VPP about a day.</summary>
/// <param name="Offers">Null if it has only announced its baseline.</param>
internal sealed record VppOfferHistory(Vpp Vpp, double[] BaselineMw, CertifiedOffers? Offers) : IBaselinedVpp
{
    public static DispatchParticipant[] Participants(IEnumerable<VppOfferHistory> histories) =>
        [
            .. histories.Select(history => new DispatchParticipant(
                history.Vpp,
                history.BaselineMw,
                history.Offers is not null
            )),
        ];

    /// <summary>Its virtual battery at a placement. Without an offer that is a single profile.</summary>
    public AggregateSet BatteryAt(SetPlacement placement, Horizon horizon) =>
        AggregateSet.Of(
            Offers?.BaseSet ?? new BaseSet(new double[BaselineMw.Length], 0, horizon.PeriodHours),
            placement
        );
}

/// <param name="RangeMw">The fleet's largest summed power range, which gives the negotiation its unit of power.</param>
/// <param name="Certified">The placements that its agent has certified, oldest first.</param>
/// <param name="IsCurrent">Whether it answered in the latest round. If not, its last placement stands fixed.</param>
internal sealed record CertifiedOffers(
    BaseSet BaseSet,
    double RangeMw,
    IReadOnlyList<SetPlacement> Certified,
    bool IsCurrent
)
{
    /// <summary>The VPP's stores, or null if its agent gave none.</summary>
    public Store[]? Stores { get; init; }

    /// <summary>The certified placements of the VPP's stores in a firm market, from the opening one on.</summary>
    public IReadOnlyList<SetPlacement>? StorePlacements { get; init; }

    /// <summary>The placements of the set that ADMM negotiates.</summary>
    public IReadOnlyList<SetPlacement> Negotiated => StorePlacements ?? Certified;

    /// <summary>The fleet's envelope, or null if the VPP does not refine its set.</summary>
    public IntervalEnergyBounds? Envelope { get; init; }

    /// <summary>The VPP's answers in the rounds of refinement, oldest first.</summary>
    public IReadOnlyList<VppProfilesAndCuts> Answers { get; init; } = [];
}

/// <param name="ProfilesMw">The nearest deliverable profile to each of that round's trial profiles.</param>
internal sealed record VppProfilesAndCuts(int Round, double[][] ProfilesMw, CuttingPlane[] Cuts, double[][] SpareMw);
