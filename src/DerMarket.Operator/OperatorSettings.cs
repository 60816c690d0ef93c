using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Operator;

public sealed record OperatorSettings(Market Market, Network Network)
{
    /// <summary>How often the store is asked for clearings that are due. Default: a quarter of a second.</summary>
    public TimeSpan SweepInterval { get; init; } = TimeSpan.FromMilliseconds(250);
}
