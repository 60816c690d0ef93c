using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Solvers;

namespace DerMarket.Fleets.Certificates;

/// <summary>
/// A fixed split of every call among the DERs, with the tightened limits and the largest scale that follow from it:
/// <code>
/// share_(k,t) = weight_k·availability_(k,t) / Σ_j weight_j·availability_(j,t)
/// </code>
/// </summary>
internal sealed record ParticipationFactors(DerTightenedLimits[] Limits, double LargestScale)
{
    /// <summary>The passes after which the weights hardly change.</summary>
    public const int UsualPasses = 4;

    public static ParticipationFactors Of(Fleet fleet, BaseSet baseSet) =>
        Of(fleet, fleet.Flexibilities, baseSet, UsualPasses);

    /// <summary>The split among only the given DERs of the fleet.</summary>
    public static ParticipationFactors Of(Fleet fleet, DerFlexibility[] flexibilities, BaseSet baseSet, int passes)
    {
        var unitStorage = AsStorage(baseSet);
        var sharePerWeight = Series.Of(baseSet.Periods, _ => 1.0);
        var weights = new double[flexibilities.Length];

        // Fixed-point iteration: each DER's weight is the most it could take if the others kept theirs.
        for (var pass = 0; pass < passes; pass++)
        {
            weights = ParallelRunner.Of(flexibilities.Length, k => WeightOf(flexibilities[k]));
            var sums = fleet.Sum(
                flexibilities.Select(
                    (flexibility, k) =>
                        (
                            flexibility.First,
                            Series.Of(flexibility.Length, i => weights[k] * flexibility.Availability(i))
                        )
                )
            );
            sharePerWeight = Array.ConvertAll(sums, sum => sum > 0 ? 1 / sum : 0);
        }

        var tightenedLimits = ParallelRunner.Of(flexibilities.Length, k =>
            DerTightenedLimits.Of(
                flexibilities[k],
                FactorsPerWeight(flexibilities[k], sharePerWeight, unitStorage).Times(weights[k])
            )
        );
        var isServed =
            weights.Any(weight => weight > 0)
            && baseSet.Widths.Index().All(t => t.Item == 0 || sharePerWeight[t.Index] > 0);
        return new ParticipationFactors(
            tightenedLimits,
            isServed ? tightenedLimits.Min(limits => limits.LargestScale) : 0
        );

        double WeightOf(DerFlexibility der) =>
            der.HasInterior
                ? DerTightenedLimits.Of(der, FactorsPerWeight(der, sharePerWeight, unitStorage)).LargestScale
                : 0;
    }

    /// <summary>
    /// Constraint tightening: each factor is the base set's support function in the direction of that limit.
    /// </summary>
    private static TighteningFactors FactorsPerWeight(
        DerFlexibility flexibility,
        double[] sharePerWeight,
        DerFlexibility baseSet
    )
    {
        var shares = Series.Of(flexibility.Length, i =>
            sharePerWeight[flexibility.First + i] * flexibility.Availability(i)
        );
        var powerMw = Series.Of(flexibility.Length, i => shares[i] * baseSet.MaxMw[flexibility.First + i]);
        var stored = LevelSupport(
            flexibility,
            Series.Of(flexibility.Length, i => flexibility.Slope(i) * shares[i]),
            baseSet
        );
        if (!flexibility.HasLoss)
        {
            return new TighteningFactors(powerMw, stored, stored);
        }

        // Wherever a DER works, a call δ adds at least (1 + loss/2)·δ − loss/2·|δ| to its real level.
        var lossless = LevelSupport(flexibility, shares, baseSet);
        var halfLoss = flexibility.Loss / 2;
        var lost = flexibility.Accumulate(powerMw.Times(halfLoss));
        return new TighteningFactors(powerMw, stored, lossless.Times(1 + halfLoss).Plus(lost));
    }

    /// <summary>The maximum, for each period i, over calls u in the base set of Σ_(j≤i) θ^(i−j)·factor_j·u_j.</summary>
    private static double[] LevelSupport(DerFlexibility flexibility, double[] factors, DerFlexibility baseSet)
    {
        var swings = new double[flexibility.Length];
        Span<double> direction = stackalloc double[baseSet.Length];
        Span<double> worstCall = stackalloc double[baseSet.Length];
        for (var i = 0; i < flexibility.Length; i++)
        {
            var t = flexibility.First + i;
            for (var earlier = flexibility.First; earlier < t; earlier++)
            {
                direction[earlier] *= flexibility.RetentionAt(i);
            }

            direction[t] = factors[i];
            swings[i] = -GreedyStorageSolver.Minimize(baseSet, direction[..(t + 1)], worstCall);
        }

        return swings;
    }

    /// <summary>
    /// The base set is itself a lossless storage.
    /// Its power limits here are the tight ones, which the energy limit may set.
    /// </summary>
    private static DerFlexibility AsStorage(BaseSet baseSet)
    {
        var half = Series.Of(baseSet.Periods, _ => baseSet.HalfPeriods);
        var before = baseSet.Widths.Cumulative().Minus(baseSet.Widths);
        var widths = Series.Of(baseSet.Periods, t =>
            Math.Min(baseSet.Widths[t], half[t] + Math.Min(half[t], before[t]))
        );
        return new DerFlexibility(0, 1, widths.Times(-1), widths, half.Times(-1), half);
    }
}
