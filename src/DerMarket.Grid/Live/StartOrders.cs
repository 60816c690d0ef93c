using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Live;

/// <summary>
/// Which units a live dispatch orders to start. It dispatches a moment once more, as if every standby unit came at
/// once, and orders those that would then run.
/// </summary>
/// <param name="waitMinutes">How long a unit still takes.</param>
/// <param name="dispatch">Dispatches the moment with these standby units.</param>
internal sealed class StartOrders(
    PowerSystem system,
    SystemState state,
    Func<UnitProvider, double> waitMinutes,
    Func<StandbyUnit[], PeriodDispatch?> dispatch
)
{
    /// <summary>The units whose power is there at once.</summary>
    public static StandbyUnit[] Ready(PowerSystem system, SystemState state) =>
        [
            .. StandbyUnit
                .All(system, state)
                .Where(unit => state.Of(unit.Provider).IsOn || unit.Provider.StartMinutes == 0),
        ];

    /// <summary>Against shedding, the soonest units are the best.</summary>
    public UnitProvider[] Soonest()
    {
        var resting =
            from unit in system.Units
            where unit.RestsUntilReady(state.Period, state.Of(unit))
            select StandbyUnit.Of(unit, state.Period, state.Of(unit));
        var standbys = StandbyUnit.All(system, state).Concat(resting.Where(unit => unit.Range.MostMw > 0));
        return Choose([.. standbys.Select(unit => unit with { Rank = UrgentRank(unit) })]);
    }

    /// <summary>The quick units that are cheaper than the spare room that they would replace.</summary>
    public UnitProvider[] Cheapest() =>
        Choose([
            .. StandbyUnit.All(system, state).Where(unit => waitMinutes(unit.Provider) <= UnitProvider.QuickMinutes),
        ]);

    private UnitProvider[] Choose(StandbyUnit[] standbys)
    {
        var unordered = standbys
            .Select(unit => unit.Provider)
            .Where(unit => state.Of(unit) is { IsOn: false, Order: StartOrder.None } && unit.StartMinutes > 0)
            .ToArray();
        var wanted = unordered is [] ? null : dispatch(standbys)?.Standbys;
        return Array.FindAll(unordered, unit => wanted?.Contains(unit.Index) == true);
    }

    /// <summary>
    /// Between half and nine tenths of the price of shedding, by the wait. Its cost only breaks ties.
    /// </summary>
    private double UrgentRank(StandbyUnit unit)
    {
        var (minutes, price) = (waitMinutes(unit.Provider), system.Day.Market.LoadSheddingPrice);
        return (price * (0.5 + (0.4 * minutes / (minutes + 60)))) + (1e-3 * unit.FullLoadPrice);
    }
}
