namespace DerMarket.Grid.Results;

/// <summary>A row of rounds.csv. Round 0 holds the agents' first offers.</summary>
/// <param name="Cost">The dispatch's total if the operator's wishes of that round came true.</param>
public sealed record RoundReport(int Round, string Phase, double Cost, double? PrimalResidual, double? DualResidual);
