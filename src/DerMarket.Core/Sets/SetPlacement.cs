namespace DerMarket.Core.Sets;

/// <summary>Where a base set stands and how large it is: the x that agent and operator negotiate.</summary>
internal sealed record SetPlacement(double[] TranslationMw, double Scale)
{
    /// <summary>The set that holds this one profile only.</summary>
    public static SetPlacement At(double[] profileMw) => new(profileMw, 0);

    /// <summary>The inverse of <see cref="ToCoordinates"/>.</summary>
    public static SetPlacement FromCoordinates(double[] coordinates, double[] baselineMw) =>
        new(coordinates[..^1].Plus(baselineMw), coordinates[^1]);

    /// <summary>The translation relative to the baseline, followed by the scale.</summary>
    public double[] ToCoordinates(double[] baselineMw) => [.. TranslationMw.Minus(baselineMw), Scale];
}
