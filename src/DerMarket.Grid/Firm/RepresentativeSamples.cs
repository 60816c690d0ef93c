using DerMarket.Core;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Firm;

/// <summary>Stratified sampling: the few samples that stand for all in one period's linear program.</summary>
internal static class RepresentativeSamples
{
    /// <summary>
    /// The bands from low net load to high. Awards are decided in the tails, which therefore have the finest strata.
    /// The low tail is the wider, because curtailment is cheaper than shedding.
    /// </summary>
    private static readonly (double Probability, int Strata)[] Bands = [(0.15, 20), (0.8, 16), (0.05, 20)];

    /// <summary>
    /// A small program can afford twice the strata. A pilot, which is seldom published, does with half.
    /// </summary>
    public static double FinenessFor(PowerSystem system, bool isPilot) =>
        system.Providers.Length switch
        {
            <= 15 => 2,
            <= 100 => isPilot ? 1 : 2,
            _ => isPilot ? 0.5 : 1,
        };

    /// <summary>
    /// Ranks the samples by net load and cuts them into strata. Each stratum's middle one takes its probability.
    /// </summary>
    /// <param name="single">Samples that stand only for themselves.</param>
    /// <param name="fineness">A factor on the number of strata.</param>
    public static (Sample Sample, double Probability)[] Choose(
        PowerSystem system,
        Sample[] samples,
        IReadOnlySet<Sample> single,
        double fineness
    )
    {
        var ranked = samples.Where(one => one.Probability > 0).OrderBy(one => system.NetLoadMw(one.Estimate)).ToArray();
        var sums = Array.ConvertAll(ranked, one => one.Probability).Cumulative();
        var strata =
            from i in Enumerable.Range(0, ranked.Length)
            let quantile = sums[i] - (ranked[i].Probability / 2)
            group ranked[i] by single.Contains(ranked[i])
                ? -1 - i
                : (int)(fineness * StrataBelow(quantile)) into stratum
            select stratum.ToArray();
        return [.. strata.Select(stratum => (stratum[stratum.Length / 2], stratum.Sum(one => one.Probability)))];
    }

    private static double StrataBelow(double quantile)
    {
        var strata = 0.0;
        foreach (var band in Bands)
        {
            strata += band.Strata * Math.Clamp(quantile / band.Probability, 0, 1);
            quantile -= band.Probability;
        }

        return strata;
    }
}
