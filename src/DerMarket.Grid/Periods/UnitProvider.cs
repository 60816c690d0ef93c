using DerMarket.Core;
using DerMarket.Grid.Commitment;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Periods;

/// <summary>What a unit does in a period, unless the dispatch decides otherwise.</summary>
internal enum UnitDuty
{
    Off,

    /// <summary>It is off, and may be started.</summary>
    MayStart,

    /// <summary>It ran until now and stops, unless it is kept running.</summary>
    MayStop,

    /// <summary>It starts, later than its commitment has planned.</summary>
    StartsLate,

    Runs,
}

/// <summary>
/// A thermal unit. It follows its commitment for as long as its real state allows. Where the two differ, as after a
/// quick start or a trip, its minimum times and its ramp prevail.
/// </summary>
internal sealed class UnitProvider : Provider
{
    /// <summary>A unit that takes longer is slow: it is started only against shedding, or by a re-plan.</summary>
    public const double QuickMinutes = 60;

    private const double Rounding = 1e-9;

    private readonly UnitPeriod[] _planned;
    private readonly UnitCapability[] _capable;
    private readonly PriceSteps[] _downPrices;
    private readonly CommitmentRules _rules;
    private readonly double _periodHours;
    private readonly double[] _viableMaxMw;
    private readonly UnitCondition[] _plannedConditions;
    private readonly double[] _hoursToPlannedRun;

    /// <param name="planned">By period: the unit as its outages and its commitment leave it.</param>
    public UnitProvider(int index, int bus, ThermalUnit unit, UnitPeriod[] planned, MarketDay day)
        : base(index, bus)
    {
        Unit = unit;
        _planned = planned;
        _capable = UnitCapability.Of(unit, day);
        _downPrices = Array.ConvertAll(planned, period => PriceSteps.DownOf(period, day.Market));
        _rules = unit.Rules ?? CommitmentRules.AlwaysOn;
        _periodHours = day.Horizon.PeriodHours;
        _viableMaxMw = ViableMaxMw();
        _plannedConditions = PlannedConditions(day.Commitment?.Units[unit.Row].Initial);
        _hoursToPlannedRun = Series.Of(planned.Length, t =>
            Array.FindIndex(planned, t, period => period.IsOn) is >= 0 and var next
                ? (next - t) * _periodHours
                : double.PositiveInfinity
        );
    }

    /// <summary>The unit without its outages.</summary>
    public ThermalUnit Unit { get; }

    /// <summary>From an order to its least output. Null if it is not started on the day.</summary>
    public double? StartMinutes => _rules.StartMinutes;

    public UnitPeriod In(int period) => _planned[period];

    public UnitCapability CapabilityIn(int period) => _capable[period];

    /// <summary>A unit that its commitment has off asks what it would if it ran.</summary>
    public override ReservePrices PricesIn(int period) =>
        _planned[period].IsOn ? _planned[period].Prices : _capable[period].Prices;

    public override PriceSteps DownPricesIn(int period) => _downPrices[period];

    /// <summary>How its commitment has it at the start of a period.</summary>
    public UnitCondition PlannedCondition(int period) => _plannedConditions[period];

    /// <summary>What it costs to run from this condition on: nothing if it is on already.</summary>
    public double StartCostFrom(UnitCondition before) => before.IsOn ? 0 : _rules.CostOfStartAfter(before.Hours);

    /// <param name="elapsedHours">How much of the period has passed.</param>
    public UnitDuty DutyIn(int period, UnitCondition before, double elapsedHours)
    {
        if (_capable[period].IsOut)
        {
            return UnitDuty.Off;
        }

        return (before.IsOn, _planned[period].IsOn) switch
        {
            (true, true) => UnitDuty.Runs,
            (true, false) => CanStop(period, before, elapsedHours) ? UnitDuty.MayStop : UnitDuty.Runs,
            _ when before.Order == StartOrder.Due => UnitDuty.Runs,
            (false, true) when FollowsPlan(period, before) => UnitDuty.Runs,
            _ when before.Hours < _rules.MinDownHours - Rounding => before.Order == StartOrder.Pending
                ? UnitDuty.MayStart
                : UnitDuty.Off,
            (false, true) when !_plannedConditions[period].IsOn => UnitDuty.Runs,
            _ when before.Order == StartOrder.Pending => UnitDuty.MayStart,
            (false, true) => UnitDuty.StartsLate,
            (false, false) => StartMinutes is null ? UnitDuty.Off : UnitDuty.MayStart,
        };
    }

    /// <summary>
    /// Whether it must still stay off, but no longer than a start takes. So it may be ordered already.
    /// </summary>
    public bool RestsUntilReady(int period, UnitCondition before) =>
        !_planned[period].IsOn
        && !_capable[period].IsOut
        && DutyIn(period, before, elapsedHours: 0) == UnitDuty.Off
        && before.Hours + (StartMinutes / 60) >= _rules.MinDownHours - Rounding;

    /// <summary>What it can give by its duty alone.</summary>
    public PowerRange RangeIn(int period, UnitCondition before, double elapsedHours = 0) =>
        DutyIn(period, before, elapsedHours) is UnitDuty.Runs or UnitDuty.StartsLate
            ? RunningRangeIn(period, before)
            : PowerRange.At(0);

    /// <summary>What its limits and its ramp allow, if it runs.</summary>
    public PowerRange RunningRangeIn(int period, UnitCondition before)
    {
        var (planned, own, maxMw) = (_planned[period], _capable[period], _viableMaxMw[period]);
        if (before is { IsOn: true, OutputMw: { } beforeMw })
        {
            var leastMw = Math.Min(Math.Max(own.MinMw, beforeMw - own.RampMw.Down), own.MaxMw);
            return new PowerRange(leastMw, Math.Max(leastMw, Math.Min(maxMw, beforeMw + own.RampMw.Up)));
        }

        // Without an earlier output it is starting, or the day is. The plan's limits then stand for its ramp.
        return planned.IsOn && FollowsPlan(period, before)
            ? new PowerRange(planned.MinMw, Math.Min(planned.MaxMw, maxMw))
            : new PowerRange(own.MinMw, Math.Min(own.StartMw, maxMw));
    }

    /// <summary>Whether it is on or off as planned, and has been so for no less time.</summary>
    private bool FollowsPlan(int period, UnitCondition before) =>
        _plannedConditions[period] is var planned
        && before.IsOn == planned.IsOn
        && before.Hours >= Math.Min(planned.Hours, UnitPlan.Always) - Rounding;

    /// <summary>A unit that stops must also be able to start again when its commitment wants it.</summary>
    private bool CanStop(int period, UnitCondition before, double elapsedHours) =>
        !(before.OutputMw > _capable[period].StopMw * (1 + 1e-6) + Rounding)
        && (
            (elapsedHours == 0 && FollowsPlan(period, before))
            || (
                before.Hours >= _rules.MinUpHours - Rounding
                && _hoursToPlannedRun[period] - elapsedHours >= _rules.MinDownHours - Rounding
            )
        );

    /// <summary>The most in each period from which it can still ramp down in time for a planned stop.</summary>
    private double[] ViableMaxMw()
    {
        var maxMw = Array.ConvertAll(_capable, period => period.MaxMw);
        for (var t = maxMw.Length - 1; t > 0; t--)
        {
            if (_planned[t - 1].IsOn && _planned[t].IsOn)
            {
                maxMw[t - 1] = Math.Min(maxMw[t - 1], maxMw[t] + _capable[t].RampMw.Down);
            }
            else if (_planned[t - 1].IsOn)
            {
                maxMw[t - 1] = Math.Min(maxMw[t - 1], _capable[t].StopMw);
            }
        }

        return maxMw;
    }

    private UnitCondition[] PlannedConditions(UnitState? initial)
    {
        List<UnitCondition> conditions = [UnitCondition.BeforeDay(initial, _planned[0].IsOn)];
        foreach (var period in _planned)
        {
            conditions.Add(conditions[^1].After(_periodHours, period.IsOn, outputMw: null));
        }

        return [.. conditions];
    }
}
