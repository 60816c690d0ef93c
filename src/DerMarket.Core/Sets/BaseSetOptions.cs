namespace DerMarket.Core.Sets;

/// <summary>How a VPP's base set is drawn.</summary>
public sealed record BaseSetOptions
{
    /// <summary>Default: <see cref="BaseSetShape.Fleet"/>.</summary>
    public BaseSetShape Shape { get; init; } = BaseSetShape.Fleet;

    /// <summary>Energy capacity over largest power. Default: 8. Above zero.</summary>
    public double Hours { get; init; } = 8;
}

public enum BaseSetShape
{
    /// <summary>A period's width follows the power range of the DERs available in it.</summary>
    Fleet,

    /// <summary>Every period has width 1, as in the paper.</summary>
    Flat,
}
