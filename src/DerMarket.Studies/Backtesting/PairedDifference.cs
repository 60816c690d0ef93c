using MathNet.Numerics.Statistics;

namespace DerMarket.Studies.Backtesting;

/// <summary>
/// How much more one market cost than another on the same n days. With s the standard deviation of the daily
/// differences, the sum's standard error is s·√n.
/// </summary>
/// <param name="StandardError">Null for a single day.</param>
/// <param name="CommitmentGap">The most by which better commitments could have changed the sum of the plans.</param>
internal sealed record PairedDifference(double Sum, double? StandardError, double CommitmentGap)
{
    /// <summary>Whether it is beyond two standard errors, which chance alone gives about once in twenty.</summary>
    public bool IsBeyondChance => Math.Abs(Sum) > 2 * StandardError;

    public static PairedDifference Of(BacktestDay[] one, BacktestDay[] other) =>
        Of([.. one.Zip(other, (own, theirs) => own.Realized.Total - theirs.Realized.Total)]) with
        {
            CommitmentGap = Math.Max(one.Sum(day => day.CommitmentGapCost), other.Sum(day => day.CommitmentGapCost)),
        };

    public static PairedDifference Of(double[] daily) =>
        new(
            daily.Sum(),
            daily.Length > 1 ? daily.StandardDeviation() * Math.Sqrt(daily.Length) : null,
            CommitmentGap: 0
        );
}
