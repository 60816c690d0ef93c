using DerMarket.Grid.Commitment;

namespace DerMarket.Grid.Periods;

/// <summary>
/// All that the past means for the rest of a day, at the start of a period: the units' outputs and times on and off,
/// the stores' fills, and the ranges that follow from them. It never changes; <see cref="StateTransition"/> gives the
/// next one.
/// </summary>
/// <param name="period">Counted from 0. After the day's last period it is the number of periods.</param>
/// <param name="units">By provider. A VPP's place is empty.</param>
/// <param name="fills">By provider. A unit's place is empty.</param>
/// <param name="ranges">By provider. There are none after the day's last period.</param>
internal sealed class SystemState(int period, UnitCondition[] units, double[][] fills, PowerRange[] ranges)
{
    public int Period => period;

    public UnitCondition Of(UnitProvider unit) => units[unit.Index];

    /// <summary>The fill of each of the VPP's stores.</summary>
    public ReadOnlySpan<double> FillsOf(VppProvider vpp) => fills[vpp.Index];

    /// <summary>What the provider can inject in this period.</summary>
    public PowerRange RangeOf(Provider provider) => ranges[provider.Index];

    /// <summary>What the VPP can draw in this period.</summary>
    public PowerRange ConsumptionRangeOf(VppProvider vpp) => RangeOf(vpp).Negated();

    /// <summary>
    /// The same state where VPPs can draw other ranges than their stores give, as their agents report.
    /// </summary>
    public SystemState WithConsumptionRanges(IEnumerable<(VppProvider Vpp, PowerRange Range)> given)
    {
        PowerRange[] changed = [.. ranges];
        foreach (var (vpp, range) in given)
        {
            changed[vpp.Index] = range.Negated();
        }

        return new SystemState(period, units, fills, changed);
    }
}

/// <summary>A unit at the end of a period.</summary>
/// <param name="Hours">How long it has been on, or off.</param>
/// <param name="OutputMw">Null before a day's first period, whose ramp is in the unit's limits.</param>
internal readonly record struct UnitCondition(bool IsOn, double Hours, double? OutputMw)
{
    /// <summary>Without a known state, a unit has always been as its first period finds it.</summary>
    public static UnitCondition BeforeDay(UnitState? initial, bool startsOn) =>
        new(initial?.IsOn ?? startsOn, initial?.Hours ?? UnitPlan.Always, OutputMw: null);

    public UnitCondition After(double hours, bool isOn, double outputMw) =>
        new(isOn, isOn == IsOn ? Hours + hours : hours, outputMw);
}
