namespace DerMarket.Core.Stores;

/// <summary>
/// The levels that a storage can reach and from which it can still finish its window. At the fill z, from 0 to 1:
/// <code>
/// level_i = low_i + z_i·width_i
/// power_i = (level_i − θ·level_(i−1)) / slope_i = offset_i + gain_i·z_i − carry_i·z_(i−1)
/// </code>
/// Levels and power are deviations from the baseline, and the index counts from the start of the window.
/// </summary>
internal sealed class EnergyTube
{
    /// <summary>As a share of the power range. A narrower tube is rounding, and counts as a line.</summary>
    private const double MinWidth = 1e-10;

    private readonly StorageLimits _limits;

    private EnergyTube(StorageLimits limits, double[] low, double[] width)
    {
        _limits = limits;
        Low = low;
        Width = width;
    }

    public int First => _limits.First;

    public int Length => Low.Length;

    public double[] MinMw => _limits.MinMw;

    public double[] MaxMw => _limits.MaxMw;

    public double[] Low { get; }

    public double[] Width { get; }

    /// <summary>One backward pass finds the viable levels, and one forward pass those that are reachable.</summary>
    /// <returns>Null if no profile meets the limits.</returns>
    public static EnergyTube? Of(StorageLimits limits)
    {
        limits = limits.WithoutIdleLevel();
        var retention = limits.Retention;
        var rounding = MinWidth * limits.MaxMw.Minus(limits.MinMw).Max();
        double[] low = [.. limits.MinLevel];
        double[] high = [.. limits.MaxLevel];
        for (var i = low.Length - 1; i > 0 && retention > 0; i--)
        {
            low[i - 1] = Math.Max(low[i - 1], (low[i] - limits.MostInflow(i)) / retention);
            high[i - 1] = Math.Min(high[i - 1], (high[i] - limits.LeastInflow(i)) / retention);
        }

        for (var i = 0; i < low.Length; i++)
        {
            low[i] = Math.Max(low[i], (i > 0 ? retention * low[i - 1] : 0) + limits.LeastInflow(i));
            high[i] = Math.Min(high[i], (i > 0 ? retention * high[i - 1] : 0) + limits.MostInflow(i));
            if (high[i] < low[i] - rounding)
            {
                return null;
            }

            high[i] = high[i] > low[i] + rounding ? high[i] : low[i];
        }

        return new EnergyTube(limits, low, high.Minus(low));
    }

    public bool Covers(int period) => period >= First && period < First + Length;

    public double OffsetMw(int i) => (Low[i] - (i > 0 ? _limits.Retention * Low[i - 1] : 0)) / _limits.Slopes[i];

    public double GainMw(int i) => Width[i] / _limits.Slopes[i];

    public double CarryMw(int i) => i > 0 ? _limits.Retention * Width[i - 1] / _limits.Slopes[i] : 0;

    public double PowerMw(int i, double fillBefore, double fill) =>
        OffsetMw(i) + (GainMw(i) * fill) - (CarryMw(i) * fillBefore);

    /// <summary>The inverse of <see cref="PowerMw"/>, where the tube has a width.</summary>
    public double FillAt(int i, double fillBefore, double powerMw) =>
        (powerMw - OffsetMw(i) + (CarryMw(i) * fillBefore)) / GainMw(i);
}
