using System.Text.Json.Serialization;

namespace DerMarket.Grid.Markets;

/// <summary>What a provider asks in one period. A negative price for down deployment is money paid back.</summary>
internal sealed record ReservePrices(UpDown Capacity, UpDown Deployment)
{
    /// <summary>No award ranks above this share of the price of shedding by a refund or a value of energy.</summary>
    public const double HighestShare = 0.9;

    /// <summary>For contingency reserve. Its energy is paid like any other deployment up.</summary>
    public double ContingencyCapacity { get; init; } = Capacity.Up;

    public double CapacityOf(Product product) =>
        product == Product.Contingency ? ContingencyCapacity : Capacity[product];

    /// <summary>The lower of each price and the other's.</summary>
    public ReservePrices AtMost(ReservePrices other) =>
        new(
            UpDown.Of(product => Math.Min(Capacity[product], other.Capacity[product])),
            UpDown.Of(product => Math.Min(Deployment[product], other.Deployment[product]))
        );

    /// <summary>
    /// The deployment prices by which a dispatch ranks the provider. With a refund above its price for up, it would be
    /// worth deploying both ways at once. So the direction that the system does not need is made dearer, until
    /// up + down = 0. No refund is worth shedding load for.
    /// </summary>
    /// <param name="isShort">Whether the system needs more power.</param>
    public (double Up, double Down) Ranked(bool isShort, double sheddingPrice)
    {
        var (up, down) = (Deployment.Up, Math.Max(Deployment.Down, -HighestShare * sheddingPrice));
        return isShort ? (up, Math.Max(down, -up)) : (Math.Max(up, -down), down);
    }
}

/// <summary>A VPP's usual prices for capacity.</summary>
internal sealed record CapacityPrices(double Up, double Down)
{
    /// <summary>Default: the period's price for up.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Contingency { get; init; }
}
