namespace DerMarket.Core.Stores;

/// <summary>
/// The levels that a storage can reach and from which it can still finish its window. At the fill z, from 0 to 1:
/// <code>
/// level_i = low_i + z_i·width_i
/// power_i = offset_i + gain_i·z_i − carry_i·z_(i−1) + loss_i·max(0, z_(i−1) − z_i)
/// </code>
/// Levels and power are deviations from the baseline, and the index counts from the start of the window.
/// </summary>
internal sealed record EnergyTube(
    int First,
    double[] MinMw,
    double[] MaxMw,
    double[] Low,
    double[] Width,
    double[] OffsetMw,
    double[] GainMw,
    double[] CarryMw
)
{
    /// <summary>As a share of the power range. A narrower tube is rounding, and counts as a line.</summary>
    private const double MinWidth = 1e-10;

    /// <summary>Null for a linear storage.</summary>
    public double[]? LossMw { get; init; }

    /// <summary>With losses: by how much the real level can lie above the tube's. It never lies below.</summary>
    public double[]? Headroom { get; init; }

    /// <summary>Whether it has a width before its first period.</summary>
    public bool IsOpenAtStart { get; init; }

    public int Length => Low.Length;

    /// <summary>One backward pass finds the viable levels, and one forward pass those that are reachable.</summary>
    /// <returns>Null if no profile meets the limits.</returns>
    public static EnergyTube? Of(StorageLimits limits)
    {
        limits = limits.WithoutIdleLevel();
        var (retention, slopes) = (limits.Retention, limits.Slopes);
        var rounding = MinWidth * limits.MaxMw.Minus(limits.MinMw).Max();

        // Index 0 is the level before the first period.
        double[] low = [limits.Opening.Low, .. limits.MinLevel];
        double[] high = [limits.Opening.High, .. limits.MaxLevel];
        var isOpen = high[0] > low[0] && retention > 0;
        for (var i = slopes.Length - 1; i >= (isOpen ? 0 : 1) && retention > 0; i--)
        {
            low[i] = Math.Max(low[i], (low[i + 1] - limits.MostInflow(i)) / retention);
            high[i] = Math.Min(high[i], (high[i + 1] - limits.LeastInflow(i)) / retention);
        }

        for (var i = 0; i < low.Length; i++)
        {
            if (i > 0)
            {
                low[i] = Math.Max(low[i], (retention * low[i - 1]) + limits.LeastInflow(i - 1));
                high[i] = Math.Min(high[i], (retention * high[i - 1]) + limits.MostInflow(i - 1));
            }

            if (high[i] < low[i] - rounding)
            {
                return null;
            }

            high[i] = high[i] > low[i] + rounding ? high[i] : low[i];
        }

        var width = high.Minus(low);
        return new EnergyTube(
            limits.First,
            limits.MinMw,
            limits.MaxMw,
            low[1..],
            width[1..],
            Series.Of(slopes.Length, i => (low[i + 1] - (retention * low[i])) / slopes[i]),
            Series.Of(slopes.Length, i => width[i + 1] / slopes[i]),
            Series.Of(slopes.Length, i => retention * width[i] / slopes[i])
        )
        {
            IsOpenAtStart = isOpen,
        };
    }

    public bool Covers(int period) => period >= First && period < First + Length;

    public double LevelAt(int i, double fill) => Low[i] + (fill * Width[i]);

    public double PowerMw(int i, double fillBefore, double fill) =>
        OffsetMw[i]
        + (GainMw[i] * fill)
        - (CarryMw[i] * fillBefore)
        + (LossMw is null ? 0 : LossMw[i] * Math.Max(0, fillBefore - fill));

    /// <summary>The inverse of <see cref="PowerMw"/>, where the tube has a width.</summary>
    public double FillAt(int i, double fillBefore, double powerMw)
    {
        var fill = (powerMw - OffsetMw[i] + (CarryMw[i] * fillBefore)) / GainMw[i];
        return LossMw is null || fill >= fillBefore
            ? fill
            : fillBefore - ((fillBefore - fill) * GainMw[i] / (GainMw[i] - LossMw[i]));
    }
}
