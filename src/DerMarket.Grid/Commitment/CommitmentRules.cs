using System.Text.Json.Serialization;

namespace DerMarket.Grid.Commitment;

/// <summary>How a unit may be started and stopped, as in units.csv.</summary>
internal sealed record CommitmentRules
{
    public static CommitmentRules AlwaysOn { get; } = new() { MustRun = true };

    /// <summary>Whether the unit is on whenever it has no outage.</summary>
    public bool MustRun { get; init; }

    public double MinUpHours { get; init; }

    public double MinDownHours { get; init; }

    /// <summary>How fast the unit's output may rise. Default: the ramp of mpc.gen.</summary>
    public double? RampUpMwPerHour { get; init; }

    /// <summary>How fast the unit's output may fall. Default: the ramp of mpc.gen.</summary>
    public double? RampDownMwPerHour { get; init; }

    /// <summary>
    /// The most that the unit gives in its first period after a start. Default: its least output and one ramp.
    /// </summary>
    public double? StartupMw { get; init; }

    /// <summary>
    /// The most that the unit gives in its last period before a stop. Default: its least output and one ramp.
    /// </summary>
    public double? ShutdownMw { get; init; }

    /// <summary>From an order to the unit's least output. Null if it is not started on the day.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? StartMinutes { get; init; }

    /// <summary>By period: whether a start is still possible in it. Null allows all, as on the day before.</summary>
    [JsonIgnore]
    public bool[]? CanStartIn { get; init; }

    /// <summary>By period: whether a re-plan must have it on. Null for none.</summary>
    [JsonIgnore]
    public bool[]? MustRunIn { get; init; }

    /// <summary>The costs of a start, from hot to cold. Neither the hours nor the costs fall.</summary>
    public StartCost[] StartCosts { get; init; } = [];

    /// <summary>
    /// The unit's state before the day. Null leaves the first period free: the unit may be on or off, at no cost.
    /// </summary>
    public UnitState? Initial { get; init; }

    public double CostOfStartAfter(double hoursOff) =>
        (StartCosts.LastOrDefault(start => start.IsReachedBy(hoursOff)) ?? StartCosts.FirstOrDefault())?.Cost ?? 0;
}

/// <summary>What a start costs once the unit has been off this long.</summary>
internal sealed record StartCost(double HoursOff, double Cost)
{
    public bool IsReachedBy(double hoursOff) => hoursOff >= HoursOff - 1e-9;
}

/// <summary>A unit between two days.</summary>
/// <param name="Hours">How long it has been on, or off.</param>
/// <param name="Mw">Its last output. Null if it is off, or if the first period has no ramp limit.</param>
internal sealed record UnitState(bool IsOn, double Hours, double? Mw = null);
