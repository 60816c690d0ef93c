namespace DerMarket.Grid.Periods;

/// <summary>The least and the most power in a period. Its JSON is part of the stored format.</summary>
internal readonly record struct PowerRange(double LeastMw, double MostMw)
{
    internal double WidthMw => MostMw - LeastMw;

    public static PowerRange At(double mw) => new(mw, mw);

    /// <summary>A range of consumption as one of injection, and the other way round.</summary>
    public PowerRange Negated() => new(-MostMw, -LeastMw);

    public double Nearest(double mw) => double.MinNative(double.MaxNative(mw, LeastMw), MostMw);

    /// <summary>Its overlap with another range or, if there is none, that one's nearer end.</summary>
    public PowerRange Within(PowerRange limits) => new(limits.Nearest(LeastMw), limits.Nearest(MostMw));

    public double DistanceTo(double mw) => Math.Max(0, Math.Max(LeastMw - mw, mw - MostMw));
}
