using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Refinement;

/// <summary>What refinement adds to a dispatch's result: wider sets, and a certified gap.</summary>
internal static class RefinedResult
{
    /// <summary>
    /// The lower bound is lowered by this share, so that the solver's own tolerance cannot make it untrue.
    /// </summary>
    public const double SolverMargin = 1e-7;

    /// <summary>The indices of the VPPs that refine.</summary>
    public static int[] Refining(IReadOnlyList<VppOfferHistory> histories) =>
        [.. Enumerable.Range(0, histories.Count).Where(i => histories[i].Offers?.Envelope is not null)];

    /// <summary>
    /// Whatever is deliverable lies within a true envelope, so a dearer outer dispatch proves one untrue.
    /// </summary>
    public static bool IsTrueBound(double outerTotal, double innerTotal) =>
        outerTotal <= innerTotal + (SolverMargin * Math.Abs(innerTotal)) + 1e-9;

    /// <summary>Each holds the battery, the baseline, the awarded profiles and as many spare vertices as fit.</summary>
    /// <param name="start">It has the batteries.</param>
    public static ClearingResult WithSets(
        ClearingResult result,
        ClearingResult start,
        IReadOnlyList<VppOfferHistory> histories
    )
    {
        return result with
        {
            Vpps =
            [
                .. result.Vpps.Select(
                    (vpp, i) =>
                        vpp with
                        {
                            Set = start.Vpps[i].Set! with
                            {
                                Vertices = histories[i].Offers is { Envelope: not null } offers
                                    ? Vertices(vpp, offers)
                                    : start.Vpps[i].Set!.Vertices,
                            },
                        }
                ),
            ],
        };

        static double[][] Vertices(VppResult vpp, CertifiedOffers offers) =>
            [
                .. vpp
                    .ScenarioMw.Prepend(vpp.BaselineMw)
                    .Concat(offers.Answers.SelectMany(answer => answer.SpareMw))
                    .DistinctBy(profile => string.Join(' ', profile))
                    .Take(InputLimits.Vertices),
            ];
    }

    /// <param name="outerTotal">Null if there is no true lower bound.</param>
    public static Cost WithBound(Cost cost, double? outerTotal, Market market, IReadOnlyList<VppOfferHistory> histories)
    {
        if (outerTotal is not { } outer)
        {
            return cost;
        }

        var margin = SolverMargin * Math.Abs(outer);
        var lowerBound = Math.Min(cost.Total, outer - margin);
        var slack = cost.Total - lowerBound;

        // Where reserve costs next to nothing, the gap is a share of the total.
        var denominator =
            lowerBound - cost.Fuel > 1000 * margin ? lowerBound - cost.Fuel : Math.Max(Math.Abs(cost.Total), slack);
        return cost with
        {
            LowerBound = lowerBound,
            Gap = slack > 0 ? slack / denominator : 0,
            LowerBoundExcludes =
            [
                .. market.Vpps.Select(vpp => vpp.Id).Except(Refining(histories).Select(i => histories[i].Vpp.Id)),
            ],
        };
    }
}
