namespace DerMarket.Grid.Settlement;

/// <summary>
/// The share of its calls that a VPP delivers over a day. Without it, a VPP could overstate its fleet by the tolerance,
/// and never be fined. It is the least-squares slope of the metered deviations m on the called ones c, plus two
/// standard errors, so that the noise of an honest meter costs nothing:
/// <code>
/// slope = Σ c·m / Σ c²
/// score = min(1, slope + 2·√(Σ (m − slope·c)² / ((n − 1)·Σ c²)))
/// </code>
/// </summary>
internal static class PerformanceScore
{
    private const int MinCalls = 3;
    private const int Decimals = 4;

    /// <param name="read">The periods that have a reading.</param>
    public static double Of(IEnumerable<(CalledPeriod Period, double MeteredMw)> read, SettlementRules rules)
    {
        // A miss far beyond the tolerance is left to the fine.
        var calls = (
            from one in read
            let calledMw = one.Period.CalledMw - one.Period.BaselineMw
            let meteredMw = one.MeteredMw - one.Period.BaselineMw
            where one.Period.CanBeFined && calledMw != 0
            where Math.Abs(meteredMw - calledMw) <= 2 * (double)rules.ToleranceMw(one.Period)
            select (Called: calledMw, Metered: meteredMw)
        ).ToArray();
        var squares = calls.Sum(one => one.Called * one.Called);
        if (calls.Length < MinCalls || squares == 0)
        {
            return 1;
        }

        var slope = calls.Sum(one => one.Called * one.Metered) / squares;
        var variance = calls.Sum(one => Math.Pow(one.Metered - (slope * one.Called), 2)) / (calls.Length - 1);
        return Math.Round(Math.Clamp(slope + (2 * Math.Sqrt(variance / squares)), 0, 1), Decimals);
    }
}
