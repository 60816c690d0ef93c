namespace DerMarket.Core.Stores;

/// <summary>
/// A linear storage over a window that starts at the period <paramref name="First"/>:
/// <code>
/// level_i = θ·level_(i−1) + slope_i·power_i
/// MinMw_i ≤ power_i ≤ MaxMw_i,   MinLevel_i ≤ level_i ≤ MaxLevel_i
/// </code>
/// </summary>
internal sealed record StorageLimits(
    int First,
    double Retention,
    double[] Slopes,
    double[] MinMw,
    double[] MaxMw,
    double[] MinLevel,
    double[] MaxLevel
)
{
    /// <summary>The levels at which it may start. Default: zero.</summary>
    public (double Low, double High) Opening { get; init; }

    public double LeastInflow(int i) => Slopes[i] * MinMw[i];

    public double MostInflow(int i) => Slopes[i] * MaxMw[i];

    /// <summary>
    /// Where no profile can reach a level limit, as for a generator, the past need not be remembered.
    /// </summary>
    public StorageLimits WithoutIdleLevel()
    {
        var least = Series.Of(MinMw.Length, LeastInflow);
        var most = Series.Of(MaxMw.Length, MostInflow);
        var isIdle =
            Opening == default
            && least.Cumulative(Retention).Minus(MinLevel).Min() >= 0
            && most.Cumulative(Retention).Minus(MaxLevel).Max() <= 0;
        return isIdle ? this with { Retention = 0, MinLevel = least, MaxLevel = most } : this;
    }
}
