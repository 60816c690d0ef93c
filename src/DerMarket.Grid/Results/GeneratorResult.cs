using System.Text.Json.Serialization;
using DerMarket.Grid.Commitment;

namespace DerMarket.Grid.Results;

/// <param name="Row">The unit's row in mpc.gen, from 1.</param>
internal sealed record GeneratorResult(int Row, double[] ScheduleMw, double[] UpMw, double[] DownMw)
{
    /// <summary>By period. Null in a market that buys no contingency reserve.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double[]? ContingencyMw { get; init; }

    /// <summary>By period. Null if commitment is given.</summary>
    public bool[]? On { get; init; }

    /// <summary>The state before the day from which it was committed, if one was known.</summary>
    public UnitState? Initial { get; init; }
}
