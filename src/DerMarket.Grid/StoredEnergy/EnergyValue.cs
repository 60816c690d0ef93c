using DerMarket.Core;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.StoredEnergy;

/// <summary>
/// What a MWh in a VPP's stores is worth at the end of one period, like a reservoir's water value. It steers the
/// dispatch, and nobody pays it. Its JSON is part of the stored format.
/// </summary>
/// <param name="ErrorEdgesMw">Ascending. They cut the period's error of net load into classes.</param>
/// <param name="PerMwh">By class of error, and then by equal bands of mean fill, from full to empty.</param>
internal sealed record EnergyValue(double[] ErrorEdgesMw, double[][] PerMwh)
{
    /// <summary>A result with more classes, or more bands, is refused.</summary>
    private const int MaxSize = 100;

    private static readonly PriceSteps Worthless = PriceSteps.Flat(0);

    /// <summary>The value as a function of what the VPP injects in the period.</summary>
    public static PriceSteps StepsOf(EnergyValue? value, VppProvider vpp, SystemState state, double errorMw)
    {
        if (value is null)
        {
            return Worthless;
        }

        var prices = value.PerMwh[ErrorChain.ClassOf(errorMw, value.ErrorEdgesMw)];
        var (emptyMw, gainMw) = vpp.Set.FillLine(state.Period, state.FillsOf(vpp));
        return new PriceSteps(
            prices,
            Series.Of(prices.Length - 1, band => -(emptyMw + (gainMw * (1 - ((band + 1.0) / prices.Length)))))
        );
    }

    /// <summary>Whether a table from a file has the shape that a dispatch needs.</summary>
    public bool IsSound() =>
        ErrorEdgesMw.Length < MaxSize
        && PerMwh.Length == ErrorEdgesMw.Length + 1
        && PerMwh.All(row => row is { Length: > 0 and <= MaxSize } && row.MaxAbs() <= InputLimits.Magnitude);
}
