using DerMarket.Core.Optimization;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Dispatching;

/// <summary>What a <see cref="PowerBalance"/> needs of the program that it is part of.</summary>
internal interface IDispatchModel
{
    EmergencyPrices Prices { get; }

    LinearModel Model { get; }

    /// <summary>The lines in each period.</summary>
    ContingencyAnalysis[] Networks { get; }

    ImbalanceRule Imbalance { get; }

    /// <summary>
    /// The constraints that may give way. It is null unless the program serves an <see cref="InfeasibilityDiagnosis"/>.
    /// </summary>
    ElasticConstraints? Elastic { get; }
}
