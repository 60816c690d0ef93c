namespace DerMarket.Grid.Results;

/// <summary>A row of rounds.csv. Round 0 holds the agents' first offers.</summary>
/// <param name="Cost">
/// In ADMM, the total at the operator's copies. In refinement, the total of the best awards so far.
/// </param>
internal sealed record RoundReport(
    int Round,
    string Phase,
    double Cost,
    double? PrimalResidual,
    double? DualResidual,
    double? LowerBound = null,
    double? Gap = null
);
