using DerMarket.Core.Optimization;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Dispatching;

/// <summary>What a <see cref="PowerBalance"/> needs of the program that it is part of.</summary>
internal interface IDispatchModel
{
    MarketDay Day { get; }

    LinearModel Model { get; }

    /// <summary>By period.</summary>
    ContingencyAnalysis[] Networks { get; }

    ImbalanceRule Imbalance { get; }

    /// <summary>Null unless the program serves an <see cref="InfeasibilityDiagnosis"/>.</summary>
    ElasticConstraints? Elastic { get; }
}
