using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Negotiation;

namespace DerMarket.Grid.Firm;

/// <summary>
/// The placements that are worth a sweep. The planning model is coarse, so its choice is only one of them.
/// </summary>
internal static class PlacementCandidates
{
    /// <summary>Placements that differ by less than this share of their size count as one.</summary>
    private const double SameShare = 0.01;

    /// <returns>For each candidate, a placement for every VPP.</returns>
    public static SetPlacement[][] Of(
        NegotiationHistory history,
        VppOfferHistory[] vpps,
        DispatchModelCache models,
        CancellationToken cancellation
    )
    {
        var opening = Array.ConvertAll(vpps, vpp => vpp.Offers?.Negotiated[0] ?? SetPlacement.At(vpp.BaselineMw));
        var negotiated = Negotiated() ?? opening;
        if (history.IsOverdue)
        {
            return [negotiated];
        }

        return vpps.Zip(opening, negotiated).All(AreAlike) ? [opening] : [opening, negotiated];

        SetPlacement[]? Negotiated()
        {
            try
            {
                return !history.Negotiates || history.Round == 0
                    ? null
                    : models.Admm(history.Inputs, vpps).SolveCertified(vpps, cancellation).Placements;
            }
            catch (SolverException)
            {
                return null;
            }
        }
    }

    private static bool AreAlike((VppOfferHistory Vpp, SetPlacement One, SetPlacement Other) pair) =>
        Math.Abs(pair.One.Scale - pair.Other.Scale) <= SameShare * pair.One.Scale
        && pair.One.TranslationMw.Minus(pair.Other.TranslationMw).MaxAbs()
            <= SameShare * (pair.Vpp.Offers?.RangeMw ?? 0);
}
