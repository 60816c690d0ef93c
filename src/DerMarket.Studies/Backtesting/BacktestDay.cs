using DerMarket.Fleets.Operation;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Results;

namespace DerMarket.Studies.Backtesting;

/// <summary>How one market fared on one day.</summary>
/// <param name="Digest">Of all that the day was cleared and operated on.</param>
/// <param name="Generators">Where the next day's commitment starts from, since it is made before this day ends.</param>
/// <param name="Ended">By row of mpc.gen: how the units really ended the day.</param>
internal sealed record BacktestDay(
    string Market,
    DateOnly Date,
    string Digest,
    Cost Planned,
    RealizedCost Realized,
    int Starts,
    string[] Warnings,
    GeneratorResult[] Generators,
    Dictionary<int, UnitState> Ended
)
{
    /// <summary>What a better commitment could have saved at most.</summary>
    public double CommitmentGapCost { get; init; }

    /// <summary>By VPP id: how its fleet really ended the day, if that matters to the next.</summary>
    public Dictionary<string, MidnightState> Fleets { get; init; } = [];

    /// <summary>By VPP id: what it is paid, less its penalties.</summary>
    public Dictionary<string, double> Payments { get; init; } = [];
}
