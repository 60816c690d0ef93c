using System.Text.Json.Serialization;

namespace DerMarket.Grid.Markets;

/// <summary>A VPP's own prices in one period, counted from 1. One that is null stays as in market.json.</summary>
internal sealed record Bid(
    string VppId,
    int Period,
    double? CapacityUp = null,
    double? CapacityDown = null,
    double? DeploymentUp = null,
    double? DeploymentDown = null
)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? CapacityContingency { get; init; }

    /// <summary>Why a market refuses this price, or null.</summary>
    /// <param name="mayRefund">Whether it is for deployment down, which alone may be negative.</param>
    public static string? PriceProblem(string name, double price, bool mayRefund, Market? market)
    {
        if (price < 0 && !mayRefund)
        {
            return $"{name} is {price}, but a bid cannot be negative, except for deployment down";
        }

        if (price > market?.HighestBid)
        {
            return $"{name} is {price}, which is above the price cap of {market.HighestBid}";
        }

        if (market is not null && price < -market.HighestBid)
        {
            return $"{name} is {price}, which pays back more than the price cap of {market.HighestBid}";
        }

        return null;
    }

    public ReservePrices Over(Vpp usual)
    {
        var capacity = new UpDown(CapacityUp ?? usual.CapacityPrice.Up, CapacityDown ?? usual.CapacityPrice.Down);
        return new ReservePrices(
            capacity,
            new UpDown(DeploymentUp ?? usual.DeploymentPrice.Up, DeploymentDown ?? usual.DeploymentPrice.Down)
        )
        {
            ContingencyCapacity = CapacityContingency ?? usual.CapacityPrice.Contingency ?? capacity.Up,
        };
    }
}
