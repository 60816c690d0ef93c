using DerMarket.Core;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Periods;

/// <summary>A price per MWh that is a step function of a provider's injection.</summary>
/// <param name="EdgesMw">Ascending, and one fewer than the prices. The first and last step have no end.</param>
internal readonly record struct PriceSteps(double[] Prices, double[] EdgesMw)
{
    public static PriceSteps Flat(double price) => new([price], []);

    /// <summary>What a unit asks for backing down. A refund follows the pieces of fuel that it really saves.</summary>
    public static PriceSteps DownOf(UnitPeriod unit, Market market) =>
        market.ThermalDeploymentPriceFactor.Down is < 0 and var factor && unit.Fuel.Pieces is [_, _, ..] pieces
            ? new PriceSteps(
                Array.ConvertAll(pieces, piece => factor * Math.Max(0, piece.Price)),
                [.. Array.ConvertAll(pieces[..^1], piece => piece.WidthMw).Cumulative().Select(mw => unit.MinMw + mw)]
            )
            : Flat(unit.Prices.Deployment.Down);

    /// <summary>How much of a span of injection lies in a step.</summary>
    public double WidthMw(int step, double fromMw, double toMw) =>
        Math.Max(
            0,
            (step < EdgesMw.Length ? Math.Min(toMw, EdgesMw[step]) : toMw)
                - (step > 0 ? Math.Max(fromMw, EdgesMw[step - 1]) : fromMw)
        );

    public double CostPerHour(double fromMw, double toMw)
    {
        var cost = 0.0;
        for (var step = 0; step < Prices.Length; step++)
        {
            cost += Prices[step] * WidthMw(step, fromMw, toMw);
        }

        return cost;
    }
}
