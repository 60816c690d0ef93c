using System.Numerics;
using DerMarket.Core;
using DerMarket.Core.Stores;

namespace DerMarket.Grid.Periods;

/// <summary>
/// How a period's dispatch moves a <see cref="SystemState"/> on. Several days go through it together, one in each lane
/// of a vector, and each ends with the same bits as it would alone.
/// </summary>
internal static class StateTransition
{
    /// <summary>How many days take no longer together than one does.</summary>
    public static int Lanes => Vector<double>.Count;

    public static SystemState InitialState(this PowerSystem system)
    {
        var plans = system.Day.Commitment?.Units;
        return new SystemState(
            period: 0,
            system.ByProvider(
                unit => UnitCondition.BeforeDay(plans?[unit.Unit.Row].Initial, unit.In(0).IsOn),
                _ => default
            ),
            system.ByProvider(_ => [], vpp => vpp.Set.InitialFills()),
            system.ByProvider(unit => unit.RangeIn(0, beforeMw: null), InitialRange)
        );

        static PowerRange InitialRange(VppProvider vpp)
        {
            var (leastMw, mostMw) = vpp.Set.Range(0, vpp.Set.InitialFills());
            return new PowerRange(leastMw, mostMw).Negated();
        }
    }

    /// <summary>The state after a day's first periods.</summary>
    public static SystemState StateAfter(this PowerSystem system, IEnumerable<PeriodDispatch> dispatches) =>
        dispatches.Aggregate(system.InitialState(), system.Next);

    public static SystemState Next(this PowerSystem system, SystemState state, PeriodDispatch dispatch) =>
        system.Next([state], [dispatch])[0];

    /// <param name="states">At most <see cref="Lanes"/> days, all at the start of the same period.</param>
    public static SystemState[] Next(this PowerSystem system, SystemState[] states, PeriodDispatch[] dispatches)
    {
        var (t, providers) = (states[0].Period, system.Providers.Length);
        var isLast = t + 1 == system.Horizon.Periods;
        var units = Series.Of(states.Length, _ => new UnitCondition[providers]);
        var fills = Series.Of(states.Length, _ => new double[providers][]);
        var ranges = Series.Of(states.Length, _ => new PowerRange[isLast ? 0 : providers]);
        Array.ForEach(system.Units, MoveUnit);
        Array.ForEach(system.Vpps, MoveStores);
        return Series.Of(states.Length, lane => new SystemState(t + 1, units[lane], fills[lane], ranges[lane]));

        void MoveUnit(UnitProvider unit)
        {
            var (hours, isOn) = (system.Horizon.PeriodHours, unit.In(t).IsOn);
            for (var lane = 0; lane < states.Length; lane++)
            {
                var outputMw = dispatches[lane].InjectionMw(unit);
                units[lane][unit.Index] = states[lane].Of(unit).After(hours, isOn, outputMw);
                if (!isLast)
                {
                    ranges[lane][unit.Index] = unit.RangeIn(t + 1, outputMw);
                }
            }
        }

        void MoveStores(VppProvider vpp)
        {
            var stores = new VectorStoreSet(vpp.Set);
            Span<double> callsMw = stackalloc double[Lanes];
            for (var lane = 0; lane < states.Length; lane++)
            {
                stores.SetFills(lane, states[lane].FillsOf(vpp));
                callsMw[lane] = dispatches[lane].ConsumptionMw(vpp);
            }

            stores.Range(t);
            stores.Advance(t, new Vector<double>(callsMw));
            var (leastMw, mostMw) = isLast ? default : stores.Range(t + 1);
            for (var lane = 0; lane < states.Length; lane++)
            {
                fills[lane][vpp.Index] = stores.FillsOf(lane);
                if (!isLast)
                {
                    ranges[lane][vpp.Index] = new PowerRange(leastMw[lane], mostMw[lane]).Negated();
                }
            }
        }
    }
}
