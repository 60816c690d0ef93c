using System.Numerics;
using DerMarket.Core;
using DerMarket.Core.Stores;
using DerMarket.Grid.Commitment;

namespace DerMarket.Grid.Periods;

/// <summary>
/// How a period's dispatch moves a <see cref="SystemState"/> on. Several days go through it together, one in each lane
/// of a vector, and each ends with the same bits as it would alone.
/// </summary>
internal static class StateTransition
{
    /// <summary>How many days take no longer together than one does.</summary>
    public static int Lanes => Vector<double>.Count;

    /// <param name="real">By row of mpc.gen: how the units ended the day before. Default: as planned.</param>
    public static SystemState InitialState(this PowerSystem system, IReadOnlyDictionary<int, UnitState>? real = null) =>
        system.StateIn(
            period: 0,
            unit =>
                real?.GetValueOrDefault(unit.Unit.Row) is { } state
                    ? UnitCondition.Of(state)
                    : unit.PlannedCondition(0),
            vpp => vpp.Set.InitialFills()
        );

    /// <summary>
    /// The states from which sample days start. Stores that are carried over open at fills that follow the arcsine law,
    /// since a day of calls leaves them more often near an end than in the middle. The golden ratio spreads the days.
    /// </summary>
    /// <inheritdoc cref="InitialState" path="/param"/>
    public static SystemState[] InitialStates(
        this PowerSystem system,
        int days,
        IReadOnlyDictionary<int, UnitState>? real = null
    )
    {
        const double GoldenRatio = 1.618033988749895;
        var state = system.InitialState(real);
        var isKnown = !system.Vpps.Any(vpp => vpp.Set.Stores.Any(store => store.IsCarriedOver));
        return Series.Of(days, d => isKnown ? state : OpenedAt((1 - double.CosPi((0.5 + (d * GoldenRatio)) % 1)) / 2));

        SystemState OpenedAt(double fill) => system.StateIn(period: 0, state.Of, vpp => vpp.Set.InitialFills(fill));
    }

    /// <summary>The state with these units and fills, and the ranges that follow from them.</summary>
    public static SystemState StateIn(
        this PowerSystem system,
        int period,
        Func<UnitProvider, UnitCondition> conditionOf,
        Func<VppProvider, double[]> fillsOf,
        double elapsedHours = 0
    )
    {
        var units = system.ByProvider(conditionOf, _ => default);
        var fills = system.ByProvider(_ => [], fillsOf);
        var ranges = system.ByProvider(unit => unit.RangeIn(period, units[unit.Index], elapsedHours), RangeOf);
        return new SystemState(period, units, fills, ranges) { ElapsedHours = elapsedHours };

        PowerRange RangeOf(VppProvider vpp)
        {
            var (leastMw, mostMw) = vpp.Set.Range(period, fills[vpp.Index]);
            return new PowerRange(leastMw, mostMw).Negated();
        }
    }

    /// <summary>The state after a day's first periods.</summary>
    /// <inheritdoc cref="InitialState" path="/param"/>
    public static SystemState StateAfter(
        this PowerSystem system,
        IEnumerable<PeriodDispatch> dispatches,
        IReadOnlyDictionary<int, UnitState>? real = null
    ) => dispatches.Aggregate(system.InitialState(real), system.Next);

    /// <summary>The units of a state, by row of mpc.gen, as the next day takes them over.</summary>
    public static Dictionary<int, UnitState> UnitStates(this PowerSystem system, SystemState state) =>
        system.Units.ToDictionary(unit => unit.Unit.Row, unit => state.Of(unit).ToState());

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
            var hours = system.Horizon.PeriodHours;
            for (var lane = 0; lane < states.Length; lane++)
            {
                var (isOn, outputMw) = (states[lane].Runs(unit, dispatches[lane]), dispatches[lane].InjectionMw(unit));
                units[lane][unit.Index] = states[lane].Of(unit).After(hours, isOn, outputMw);
                if (!isLast)
                {
                    ranges[lane][unit.Index] = unit.RangeIn(t + 1, units[lane][unit.Index]);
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
