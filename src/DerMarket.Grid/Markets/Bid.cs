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
    /// <summary>Why a market refuses this price, or null.</summary>
    public static string? PriceProblem(string name, double price, Market? market)
    {
        if (price < 0)
        {
            return $"{name} is {price}, but a bid cannot be negative";
        }

        if (price > market?.HighestBid)
        {
            return $"{name} is {price}, which is above the price cap of {market.HighestBid}";
        }

        return null;
    }

    public ReservePrices Over(ReservePrices usual) =>
        new(
            new UpDown(CapacityUp ?? usual.Capacity.Up, CapacityDown ?? usual.Capacity.Down),
            new UpDown(DeploymentUp ?? usual.Deployment.Up, DeploymentDown ?? usual.Deployment.Down)
        );
}

/// <summary>What a provider asks in one period.</summary>
internal sealed record ReservePrices(UpDown Capacity, UpDown Deployment);

/// <summary>How awarded capacity is paid.</summary>
internal enum PricingRule
{
    /// <summary>Each provider gets its own price.</summary>
    Bid,

    /// <summary>All get the highest price that was accepted in that period and direction.</summary>
    Marginal,
}
