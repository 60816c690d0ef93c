using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Grid.StoredEnergy;

namespace DerMarket.Grid.Results;

/// <param name="ScenarioMw">Its consumption by scenario and period.</param>
/// <param name="Set">Null under the centralized method.</param>
internal sealed record VppResult(
    string Id,
    double[] BaselineMw,
    double[] UpMw,
    double[] DownMw,
    Statement Statement,
    double[][] ScenarioMw,
    AggregateSet? Set = null
)
{
    /// <inheritdoc cref="GeneratorResult.ContingencyMw"/>
    public double[]? ContingencyMw { get; init; }

    /// <summary>Only a firm result has them.</summary>
    public NoAwardReasons? NoAward { get; init; }

    /// <summary>Null if it has none, and unless the market is firm and settles by damages.</summary>
    public ForcedAwards? ForcedAwards { get; init; }

    /// <summary>By period. Null if it is called by its bids alone.</summary>
    public EnergyValue[]? EnergyValues { get; init; }

    /// <summary>By period: how far below its baseline it may be called, by both products.</summary>
    public double[] AllUpMw() => ContingencyMw?.Plus(UpMw) ?? UpMw;
}
