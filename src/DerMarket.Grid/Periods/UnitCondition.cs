using DerMarket.Grid.Commitment;

namespace DerMarket.Grid.Periods;

/// <summary>Whether a unit that is off has been ordered to start. Only a live day has orders.</summary>
internal enum StartOrder : byte
{
    None,

    /// <summary>It is on its way.</summary>
    Pending,

    /// <summary>Its start time has passed, and it comes on now.</summary>
    Due,
}

/// <summary>A unit at the end of a period.</summary>
/// <param name="Hours">How long it has been on, or off.</param>
/// <param name="OutputMw">
/// What its ramp starts from. Null for a unit that has just started, or if it is unknown.
/// </param>
internal readonly record struct UnitCondition(bool IsOn, double Hours, double? OutputMw)
{
    public StartOrder Order { get; init; }

    /// <summary>Without a known state, a unit has always been as its first period finds it.</summary>
    public static UnitCondition BeforeDay(UnitState? initial, bool startsOn) =>
        new(initial?.IsOn ?? startsOn, initial?.Hours ?? UnitPlan.Always, OutputMw: null);

    public static UnitCondition Of(UnitState state) => new(state.IsOn, state.Hours, state.Mw);

    public UnitState ToState() => new(IsOn, Hours, IsOn ? OutputMw : null);

    public UnitCondition After(double hours, bool isOn, double? outputMw) =>
        new(isOn, isOn == IsOn ? Hours + hours : hours, outputMw);
}
