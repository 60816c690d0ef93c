using DerMarket.Core.Stores;

namespace DerMarket.Core.Sets;

/// <summary>
/// The profiles that a VPP can surely deliver: the convex hull of a virtual battery, translation + scale · B (11),
/// and of any further vertices. Energy is consumption summed from the start of the day.
/// </summary>
internal sealed record AggregateSet(
    double Scale,
    double[] TranslationMw,
    double[] MinPowerMw,
    double[] MaxPowerMw,
    double[] MinEnergyMwh,
    double[] MaxEnergyMwh,
    double[][] Vertices
)
{
    /// <summary>A firm set's stores. Its awards rest on these, and not on the battery.</summary>
    public Store[]? Stores { get; init; }

    public SetPlacement? StorePlacement { get; init; }

    public static AggregateSet Of(BaseSet baseSet, SetPlacement placement)
    {
        var (translation, scale) = placement;
        var halfPower = baseSet.Widths.Times(scale);
        var energy = translation.Times(baseSet.PeriodHours).Cumulative();
        var halfEnergy = Series.Of(baseSet.Periods, _ => scale * baseSet.Hours / 2);
        return new AggregateSet(
            scale,
            translation,
            translation.Minus(halfPower),
            translation.Plus(halfPower),
            energy.Minus(halfEnergy),
            energy.Plus(halfEnergy),
            Vertices: []
        );
    }
}
