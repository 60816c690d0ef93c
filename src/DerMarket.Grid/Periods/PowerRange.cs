namespace DerMarket.Grid.Periods;

/// <summary>The least and the most power in a period. Its JSON is part of the stored format.</summary>
internal readonly record struct PowerRange(double LeastMw, double MostMw)
{
    public static PowerRange At(double mw) => new(mw, mw);

    /// <summary>A range of consumption as one of injection, and the other way round.</summary>
    public PowerRange Negated() => new(-MostMw, -LeastMw);

    public double Nearest(double mw) => double.MinNative(double.MaxNative(mw, LeastMw), MostMw);

    public double DistanceTo(double mw) => Math.Max(0, Math.Max(LeastMw - mw, mw - MostMw));
}
