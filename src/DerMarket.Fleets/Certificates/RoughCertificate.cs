using DerMarket.Core;
using DerMarket.Core.Sets;

namespace DerMarket.Fleets.Certificates;

/// <summary>
/// A virtual battery on which no award rests. It is as deliverable as that of the <see cref="SharesCertificate"/>. But
/// its shares come from two passes, and each DER finds a centre on its own. It is about a tenth smaller.
/// </summary>
internal static class RoughCertificate
{
    public static SetPlacement Largest(Fleet fleet, BaseSet baseSet)
    {
        var (limits, scale) = ParticipationFactors.Of(fleet, fleet.Flexibilities, baseSet, passes: 2);
        var centresMw = fleet.Flexibilities.Zip(limits, (der, own) =>
        {
            var centreMw = new double[der.Length];
            own.Repair(centreMw, scale);
            return (der.First, centreMw);
        });
        return new SetPlacement(fleet.BaselineMw.Plus(fleet.Sum(centresMw)), scale);
    }
}
