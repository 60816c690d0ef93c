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

    /// <summary>
    /// How much of the period has passed. A live day dispatches a period several times, each time from the fills and
    /// outputs at its start, and with the units on and off as they then are.
    /// </summary>
    public double ElapsedHours { get; init; }

    private UnitProvider[] KeptOn { get; init; } = [];

    public UnitCondition Of(UnitProvider unit) => units[unit.Index];

    public UnitDuty DutyOf(UnitProvider unit) =>
        KeptOn.Contains(unit) ? UnitDuty.Runs : unit.DutyIn(period, Of(unit), ElapsedHours);

    /// <summary>Whether the unit is on in this period, by its duty or because the dispatch has chosen it.</summary>
    public bool Runs(UnitProvider unit, PeriodDispatch dispatch) =>
        DutyOf(unit) is UnitDuty.Runs or UnitDuty.StartsLate || dispatch.Standbys?.Contains(unit.Index) == true;

    /// <summary>The part of a provider's range that an award can reach, which keeps to its commitment.</summary>
    public PowerRange AwardableRangeOf(Provider provider) =>
        provider is UnitProvider unit && unit.In(period) is var planned
            ? RangeOf(unit).Within(new PowerRange(planned.MinMw, planned.MaxMw))
            : RangeOf(provider);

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

        return new SystemState(period, units, fills, changed) { ElapsedHours = ElapsedHours, KeptOn = KeptOn };
    }

    /// <summary>The same state where a unit that may stop runs on.</summary>
    public SystemState KeepingOn(UnitProvider unit)
    {
        PowerRange[] changed = [.. ranges];
        changed[unit.Index] = unit.RunningRangeIn(period, Of(unit));
        return new SystemState(period, units, fills, changed)
        {
            ElapsedHours = ElapsedHours,
            KeptOn = [.. KeptOn, unit],
        };
    }
}
