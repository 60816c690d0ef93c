using DerMarket.Core.Sets;

namespace DerMarket.Fleets.Certificates;

/// <summary>Finds placements of a base set in which every profile can be split among a fleet's DERs (12).</summary>
internal interface IDeliverabilityCertificate : IDisposable
{
    /// <summary>The placement with the largest scale and, among those, the translation nearest the baseline.</summary>
    SetPlacement Largest(CancellationToken cancellation);

    /// <summary>
    /// The agent's ADMM step (22): the placement that minimizes
    /// ‖translation − target's‖² + scaleWeight·(scale − target's)².
    /// </summary>
    SetPlacement Nearest(SetPlacement target, double scaleWeight, CancellationToken cancellation);
}
