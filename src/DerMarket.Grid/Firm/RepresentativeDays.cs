using DerMarket.Core;
using DerMarket.Grid.Operation;

namespace DerMarket.Grid.Firm;

/// <summary>Stratified sampling: the few sample days that stand for all in one period's linear program.</summary>
internal static class RepresentativeDays
{
    /// <summary>
    /// From low net load to high. Awards are decided in the tails, which therefore have the finest strata. The low tail
    /// is the wider, because curtailment is cheaper than shedding.
    /// </summary>
    private static readonly (double Probability, int Strata)[] Bands = [(0.15, 20), (0.8, 16), (0.05, 20)];

    /// <summary>
    /// Ranks the days by net load and cuts them into strata. Each stratum's middle day takes its probability.
    /// </summary>
    /// <param name="single">Days that stand only for themselves.</param>
    /// <param name="fineness">A factor on the number of strata.</param>
    public static (OperatedDay Day, double Probability)[] Choose(
        OperatedDay[] days,
        IReadOnlySet<OperatedDay> single,
        int fineness
    )
    {
        var ranked = days.Where(day => day.Actuals.Probability > 0).OrderBy(day => day.NetLoadMw()).ToArray();
        var sums = Array.ConvertAll(ranked, day => day.Actuals.Probability).Cumulative();
        var strata =
            from i in Enumerable.Range(0, ranked.Length)
            let quantile = sums[i] - (ranked[i].Actuals.Probability / 2)
            group ranked[i] by single.Contains(ranked[i])
                ? -1 - i
                : (int)(fineness * StrataBelow(quantile)) into stratum
            select stratum.ToArray();
        return
        [
            .. strata.Select(stratum => (stratum[stratum.Length / 2], stratum.Sum(day => day.Actuals.Probability))),
        ];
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
