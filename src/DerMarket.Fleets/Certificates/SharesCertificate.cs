using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Fleets.Solvers;

namespace DerMarket.Fleets.Certificates;

/// <summary>
/// DER k follows centre_(k,t) + scale·share_(k,t)·u_t. With the shares fixed, each of its limits tightens by scale
/// times a constant, and only the centres are left to choose.
/// </summary>
internal sealed class SharesCertificate : IDeliverabilityCertificate
{
    private readonly Fleet _fleet;
    private readonly ParticipationFactors _shares;
    private readonly FleetProjector _projector;

    public SharesCertificate(Fleet fleet, BaseSet baseSet)
    {
        _fleet = fleet;
        _shares = ParticipationFactors.Of(fleet, baseSet);
        _projector = new FleetProjector(fleet.Flexibilities, baseSet.Periods, _shares.Limits);
    }

    public SetPlacement Largest(CancellationToken cancellation) =>
        Place(_projector.Nearest(new double[_fleet.Horizon.Periods], _shares.LargestScale, cancellation));

    public SetPlacement Nearest(SetPlacement target, double scaleWeight, CancellationToken cancellation) =>
        Place(
            _projector.Nearest(
                target.TranslationMw.Minus(_fleet.BaselineMw),
                target.Scale,
                scaleWeight,
                _shares.LargestScale,
                cancellation
            )
        );

    public void Dispose() { }

    private SetPlacement Place(ProjectedFleetProfile centres) =>
        new(_fleet.BaselineMw.Plus(centres.TotalMw), centres.Scale);
}
