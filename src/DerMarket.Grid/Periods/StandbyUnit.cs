using DerMarket.Grid.Commitment;

namespace DerMarket.Grid.Periods;

/// <summary>A unit that the dispatch may start, or keep running, although its commitment has it off.</summary>
/// <param name="Range">What it gives if it runs.</param>
/// <param name="StartCostPerHour">The cost of its start, spread over the time for which it then runs at least.</param>
internal sealed record StandbyUnit(
    UnitProvider Provider,
    UnitCapability Capability,
    PowerRange Range,
    double StartCostPerHour
)
{
    /// <summary>Takes the place of its full-load price in the merit order, if it is set.</summary>
    public double? Rank { get; init; }

    /// <summary>(start + fuel at least output + deployment above that) / output, at its greatest output.</summary>
    public double FullLoadPrice => CostPerHourAt(Range.MostMw) / Range.MostMw;

    /// <summary>The units that come within a period, in which a dispatch of that period can use them.</summary>
    public static StandbyUnit[] Within(PowerSystem system, SystemState state) =>
        [
            .. All(system, state)
                .Where(one => state.Of(one.Provider).IsOn || one.Provider.StartMinutes <= system.Horizon.PeriodMinutes),
        ];

    /// <summary>Every unit that may be started, however long that takes, and every quick one that may go on.</summary>
    public static IEnumerable<StandbyUnit> All(PowerSystem system, SystemState state) =>
        from unit in system.Units
        where unit.StartMinutes is not null
        let duty = state.DutyOf(unit)
        where duty == UnitDuty.MayStart || (duty == UnitDuty.MayStop && unit.StartMinutes <= UnitProvider.QuickMinutes)
        let standby = Of(unit, state.Period, state.Of(unit))
        where standby.Range.MostMw > 0
        select standby;

    public static StandbyUnit Of(UnitProvider unit, int period, UnitCondition before) =>
        new(
            unit,
            unit.CapabilityIn(period),
            unit.RunningRangeIn(period, before),
            before.Order == StartOrder.None ? PerHour(unit.StartCostFrom(before), unit.Unit.Rules!) : 0
        );

    public static double PerHour(double startCost, CommitmentRules rules) => startCost / Math.Max(1, rules.MinUpHours);

    public double CostPerHourAt(double mw) => StartCostPerHour + Capability.CostPerHourAt(mw);
}
