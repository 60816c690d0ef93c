using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Firm;

/// <summary>
/// Keeps firm awards within each VPP's maxMw. The sweep calls no more than that, but stores can force more, as when
/// EVs must catch up. Such a set is shrunk towards its baseline and swept again.
/// </summary>
internal static class PrequalifiedLimits
{
    /// <summary>
    /// The fleet's range after each shrinking, in multiples of the limit. At 1 an honest fleet cannot exceed it.
    /// </summary>
    private static readonly double[] Ranges = [4, 2, 1, 0];

    public static ClearingResult Keep(
        VppOfferHistory[] vpps,
        SetPlacement[] placements,
        Func<SetPlacement[], ClearingResult> sweep
    )
    {
        var shares = Series.Of(vpps.Length, _ => 1.0);
        while (true)
        {
            var result = sweep(Series.Of(vpps.Length, v => Shrunk(placements[v], vpps[v].BaselineMw, shares[v])));
            var exceeding = Enumerable
                .Range(0, vpps.Length)
                .Where(v => shares[v] > 0 && Exceeds(result.Vpps[v], vpps[v]))
                .ToArray();
            if (exceeding.Length == 0)
            {
                return result;
            }

            foreach (var v in exceeding)
            {
                var limitShare = vpps[v].Offers is { RangeMw: > 0 } offers
                    ? vpps[v].Vpp.MaxMw.GetValueOrDefault() / offers.RangeMw
                    : 0;
                shares[v] = Ranges.Select(range => range * limitShare).First(share => share < shares[v]);
            }
        }
    }

    private static bool Exceeds(VppResult awards, VppOfferHistory vpp) =>
        Math.Max(awards.AllUpMw().Max(), awards.DownMw.Max()) > vpp.Vpp.MaxMw * (1 + 1e-9);

    private static SetPlacement Shrunk(SetPlacement placement, double[] baselineMw, double share) =>
        share == 1
            ? placement
            : SetPlacement.FromCoordinates(placement.ToCoordinates(baselineMw).Times(share), baselineMw);
}
