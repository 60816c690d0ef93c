using System.Text.Json.Serialization;
using DerMarket.Core;

namespace DerMarket.Grid.Negotiation;

/// <summary>The operator's side of ADMM towards one VPP, in the coordinates of a placement.</summary>
/// <param name="OperatorCopy">x′, the placement that the dispatch would like.</param>
/// <param name="Multipliers">λ, what one more unit of each coordinate would cost the dispatch.</param>
/// <param name="Penalty">ρ.</param>
/// <param name="ScaleWeight">How many periods' translation a change of scale counts for in every distance.</param>
internal sealed record AdmmState(
    [property: JsonPropertyName("wish")] double[] OperatorCopy,
    [property: JsonPropertyName("prices")] double[] Multipliers,
    double Penalty,
    double ScaleWeight
)
{
    /// <summary>x′ − λ/ρ. The agent's step (22) is the certified placement nearest to it.</summary>
    public double[] Target() => Series.Of(OperatorCopy.Length, j => OperatorCopy[j] - (Multipliers[j] / Curvature(j)));

    internal double Curvature(int coordinate) => Penalty * Weight(coordinate);

    internal double Norm(double[] coordinates) => Math.Sqrt(coordinates.Select((x, j) => x * x * Weight(j)).Sum());

    internal double DualNorm(double[] prices) =>
        Math.Sqrt(prices.Select((price, j) => price * price / Weight(j)).Sum());

    private double Weight(int coordinate) => coordinate == OperatorCopy.Length - 1 ? ScaleWeight : 1;
}
