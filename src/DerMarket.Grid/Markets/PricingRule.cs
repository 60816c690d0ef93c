namespace DerMarket.Grid.Markets;

/// <summary>How awarded capacity is paid.</summary>
internal enum PricingRule
{
    /// <summary>Each provider gets its own price.</summary>
    Bid,

    /// <summary>All get the highest price that was accepted in that period and direction.</summary>
    Marginal,
}
