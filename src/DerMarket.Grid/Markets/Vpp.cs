using DerMarket.Core.Sets;

namespace DerMarket.Grid.Markets;

/// <summary>A virtual power plant that is admitted to the market.</summary>
internal sealed record Vpp(string Id, int Bus)
{
    /// <summary>Default: 4 each way.</summary>
    public CapacityPrices CapacityPrice { get; init; } = new(4, 4);

    /// <summary>Default: 13 each way.</summary>
    public UpDown DeploymentPrice { get; init; } = new(13, 13);

    public BaseSetOptions BaseSet { get; init; } = new();

    /// <summary>The prequalified limit on its awards, each way. Default: none.</summary>
    public double? MaxMw { get; init; }

    /// <summary>What it asks in a period without a bid.</summary>
    public ReservePrices UsualPrices() =>
        new(new UpDown(CapacityPrice.Up, CapacityPrice.Down), DeploymentPrice)
        {
            ContingencyCapacity = CapacityPrice.Contingency ?? CapacityPrice.Up,
        };
}
