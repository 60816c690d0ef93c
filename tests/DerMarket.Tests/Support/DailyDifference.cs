using DerMarket.Grid.Operation;
using MathNet.Numerics.Statistics;

namespace DerMarket.Tests.Support;

/// <summary>
/// How much more one set of awards costs than another, as the mean over the same days of equal probability.
/// </summary>
internal sealed record DailyDifference(double Mean, double StandardError)
{
    public static DailyDifference Of(OperatedAwards one, OperatedAwards other)
    {
        double[] daily = [.. one.Days.Zip(other.Days, (own, theirs) => own.Ledger.Cost() - theirs.Ledger.Cost())];
        return new DailyDifference(
            one.Summarize().Total - other.Summarize().Total,
            daily.StandardDeviation() / Math.Sqrt(daily.Length)
        );
    }

    public override string ToString() => $"{Mean:F0} ± {StandardError:F0}";
}
