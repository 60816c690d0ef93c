using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Live;

/// <summary>
/// Operates a day by the clock. Each dispatch is its period's dispatch, with the period's awards and ranges, on the
/// estimate of the moment. A period's power is the mean of its dispatches, which lies in the range since each does.
/// </summary>
internal sealed class LiveDispatcher(DeliveryDispatcher periods)
{
    public PowerSystem System => periods.System;

    public DispatchTimes Times { get; } = DispatchTimes.Of(periods.System.Day);

    /// <param name="real">By row of mpc.gen: how the units ended the day before. Default: as planned.</param>
    public LiveState Open(IReadOnlyDictionary<int, UnitRun>? real = null) =>
        new(
            0,
            System.Units.ToDictionary(
                unit => unit.Unit.Row,
                unit => real?.GetValueOrDefault(unit.Unit.Row) ?? UnitRun.Of(unit.PlannedCondition(0), Times.Start)
            ),
            Array.ConvertAll(System.Vpps, vpp => vpp.Set.InitialFills()),
            []
        );

    /// <summary>The state of the period's model at a moment within that period.</summary>
    public SystemState StateAt(LiveState live, DateTimeOffset at) =>
        System.StateIn(
            live.Period,
            unit => live.Units[unit.Unit.Row].ConditionAt(at),
            vpp => live.Fills[Array.IndexOf(System.Vpps, vpp)],
            (at - Times.StartOf(live.Period)).TotalHours
        );

    /// <param name="at">Within the state's period, and after its dispatches.</param>
    /// <param name="readiness">In the order of the system's VPPs.</param>
    /// <returns>With the state from which it was dispatched.</returns>
    public (LiveState Next, SystemState From) Dispatch(
        LiveState live,
        DateTimeOffset at,
        Func<DateTimeOffset, Estimate> estimateAt,
        VppReadiness[] readiness
    )
    {
        live = at > Times.StartOf(live.Period) ? WithFallback(live) : live;
        var late = LateStarts(live, at);
        live = Ordering(live, late, at);

        var state = StateAt(live, at);
        var standing = Array.ConvertAll(System.Vpps, vpp => StandingMw(live, state, vpp));
        readiness =
        [
            .. readiness.Zip(standing, (vpp, mw) => vpp.TakesActivations ? vpp with { UncalledMw = mw } : vpp),
        ];
        var estimate = estimateAt(at);
        var outcome = periods.Dispatch(state, estimate, readiness, StartOrders.Ready(System, state));
        while (StoppedTooSoon(After(live, state, new LiveDispatch(at, outcome)), state, estimateAt) is { } unit)
        {
            state = state.KeepingOn(unit);
            outcome = periods.Dispatch(state, estimate, readiness, StartOrders.Ready(System, state));
        }

        var orders = new StartOrders(
            System,
            state,
            unit => WaitMinutes(live, unit, at),
            standbys => periods.Dispatch(state, estimate, readiness, standbys).Dispatch
        );
        var ordered = outcome.Dispatch.UnservedMw > 0 ? orders.Soonest() : orders.Cheapest();
        var next = Ordering(After(live, state, new LiveDispatch(at, outcome)), ordered, at);
        var ahead = NeededSoon(next, at, estimateAt);
        int[] rows = [.. late.Concat(ordered).Concat(ahead).Select(unit => unit.Unit.Row)];
        next = next with { Dispatches = [.. next.Dispatches[..^1], next.Dispatches[^1] with { OrderedRows = rows }] };
        return (Ordering(next, ahead, at), state);
    }

    /// <summary>Ends a period. Its last dispatch has stood until then.</summary>
    /// <returns>The next period's state, and the means of this one.</returns>
    public (LiveState Next, DeliveredPeriod Means) Close(LiveState live)
    {
        live = WithFallback(live);
        var shares = SharesOf(live);
        var units = System.Units.ToDictionary(
            unit => unit.Unit.Row,
            unit => live.Units[unit.Unit.Row] with { RampFromMw = RunningMeanMw(unit) }
        );
        var fills = Series.Of(System.Vpps.Length, v =>
            System.Vpps[v].Set.MeanFills(live.Period, live.Fills[v], CallsOf(live, v))
        );
        return (
            new LiveState(live.Period + 1, units, fills, []),
            DeliveredPeriod.Mean(Array.ConvertAll(live.Dispatches, one => one.Outcome), shares)
        );

        double? RunningMeanMw(UnitProvider unit)
        {
            var run = live.Units[unit.Unit.Row];
            var running = live.Dispatches.Zip(shares).Where(one => run.IsOn && one.First.At >= run.Since).ToArray();
            return running is []
                ? null
                : running.Sum(one => one.Second * one.First.Outcome.Dispatch.InjectionMw(unit))
                    / running.Sum(one => one.Second);
        }
    }

    /// <summary>A VPP's calls in the period, if the last one stands until its end.</summary>
    public CallShare[] CallsOf(LiveState live, int vpp) =>
        [.. SharesOf(live).Zip(live.Dispatches, (share, one) => new CallShare(share, one.Outcome.Vpps[vpp].PowerMw))];

    private static LiveState Ordering(LiveState live, UnitProvider[] units, DateTimeOffset at)
    {
        var runs = new Dictionary<int, UnitRun>(live.Units);
        foreach (var unit in units)
        {
            runs[unit.Unit.Row] = runs[unit.Unit.Row] with { ReadyAt = at.AddMinutes(unit.StartMinutes ?? 0) };
        }

        return live with
        {
            Units = runs,
        };
    }

    private static double WaitMinutes(LiveState live, UnitProvider unit, DateTimeOffset at) =>
        live.Units[unit.Unit.Row] switch
        {
            { IsOn: true } => 0,
            { ReadyAt: { } ready } => (ready - at).TotalMinutes,
            _ => unit.StartMinutes ?? 0,
        };

    /// <summary>The cheapest quick unit that the last dispatch stops, if load might soon be shed without it.</summary>
    private UnitProvider? StoppedTooSoon(LiveState live, SystemState from, Func<DateTimeOffset, Estimate> estimateAt)
    {
        var stopped = StandbyUnit
            .All(System, from)
            .Where(unit => from.Of(unit.Provider).IsOn && !live.Units[unit.Provider.Unit.Row].IsOn)
            .MinBy(unit => unit.FullLoadPrice);
        if (stopped is null || !System.Day.Market.Delivery.LastResort)
        {
            return null;
        }

        var (at, start) = (live.Dispatches[^1].At, Times.StartOf(live.Period + 1));
        var lookAhead = new StartLookAhead(periods, unit => WaitMinutes(live, unit, at));
        var isNeeded =
            lookAhead.IsShort(StateAt(live, at), estimateAt(at))
            || (start < Times.End && lookAhead.IsShort(StateAt(Close(live).Next, start), estimateAt(start)));
        return isNeeded ? stopped.Provider : null;
    }

    /// <summary>The units that will soon be needed, and whose order cannot wait for a later dispatch.</summary>
    private UnitProvider[] NeededSoon(LiveState live, DateTimeOffset at, Func<DateTimeOffset, Estimate> estimateAt)
    {
        var (state, start) = (StateAt(live, at), Times.StartOf(live.Period + 1));
        var startable = Array.FindAll(System.Units, unit =>
            state.DutyOf(unit) == UnitDuty.MayStart && state.Of(unit).Order == StartOrder.None
        );
        if (startable is [] || !System.Day.Market.Delivery.LastResort)
        {
            return [];
        }

        var lookAhead = new StartLookAhead(periods, unit => WaitMinutes(live, unit, at));
        var needed = lookAhead.NeededIn(state, estimateAt(at));
        var urgent = Array.FindAll(startable, unit =>
            unit.StartMinutes > (start - Times.NextStepAfter(at)).TotalMinutes
        );
        return needed is [] && urgent is not [] && start < Times.End
            ? [.. lookAhead.NeededIn(StateAt(Close(live).Next, start), estimateAt(start)).Intersect(urgent)]
            : needed;
    }

    private double[] SharesOf(LiveState live) =>
        CallShare.SharesOf(Array.ConvertAll(live.Dispatches, one => one.At), Times.StartOf(live.Period + 1));

    /// <summary>A unit that its commitment has on, and that is off, takes its start time like any other.</summary>
    private UnitProvider[] LateStarts(LiveState live, DateTimeOffset at)
    {
        var state = StateAt(live, at);
        return Array.FindAll(System.Units, unit => state.DutyOf(unit) == UnitDuty.StartsLate);
    }

    /// <summary>What a VPP draws without a new call: its last one in this period, or else its baseline.</summary>
    private double StandingMw(LiveState live, SystemState state, VppProvider vpp) =>
        live.Dispatches is [.., var last] ? last.Outcome.Dispatch.ConsumptionMw(vpp) : periods.FallbackMw(state, vpp);

    /// <summary>A period that had no dispatch at its start began on the schedules and baselines.</summary>
    private LiveState WithFallback(LiveState live)
    {
        if (live.Dispatches is not [])
        {
            return live;
        }

        var start = Times.StartOf(live.Period);
        live = Ordering(live, LateStarts(live, start), start);
        var state = StateAt(live, start);
        return After(live, state, new LiveDispatch(start, periods.Fallback(state)) { IsFallback = true });
    }

    private LiveState After(LiveState live, SystemState state, LiveDispatch dispatch)
    {
        return live with
        {
            Units = System.Units.ToDictionary(unit => unit.Unit.Row, RunOf),
            Dispatches = [.. live.Dispatches, dispatch],
        };

        UnitRun RunOf(UnitProvider unit)
        {
            var (run, isOn) = (live.Units[unit.Unit.Row], state.Runs(unit, dispatch.Outcome.Dispatch));
            if (isOn != run.IsOn)
            {
                return new UnitRun(isOn, dispatch.At, RampFromMw: null);
            }

            // An outage ends a start that is under way.
            return unit.CapabilityIn(live.Period).IsOut ? run with { ReadyAt = null } : run;
        }
    }
}
