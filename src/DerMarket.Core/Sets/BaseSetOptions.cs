namespace DerMarket.Core.Sets;

/// <summary>How a VPP's base set is drawn.</summary>
internal sealed record BaseSetOptions
{
    public const double MinHours = 0.01;
    public const double MaxHours = 10_000;

    /// <summary>How the periods' widths are chosen. Default: <see cref="BaseSetShape.Fleet"/>.</summary>
    public BaseSetShape Shape { get; init; } = BaseSetShape.Fleet;

    /// <summary>
    /// Energy capacity over largest power, from <see cref="MinHours"/> to <see cref="MaxHours"/>. Default: null, which
    /// lets the agent choose.
    /// </summary>
    public double? Hours { get; init; }
}

internal enum BaseSetShape
{
    /// <summary>A period's width follows the power range of the DERs available in it.</summary>
    Fleet,

    /// <summary>Every period has width 1, as in the paper.</summary>
    Flat,
}
