using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Live;

/// <summary>
/// Which units a live dispatch orders to start. It dispatches the moment once more, as if every standby unit came at
/// once, and orders those that would then run.
/// </summary>
internal static class StartOrders
{
    /// <summary>The units whose power is there at once.</summary>
    public static StandbyUnit[] Ready(PowerSystem system, SystemState state) =>
        [
            .. StandbyUnit
                .All(system, state)
                .Where(unit => state.Of(unit.Provider).IsOn || unit.Provider.StartMinutes == 0),
        ];

    /// <param name="waitMinutes">How long a unit still takes.</param>
    /// <param name="dispatch">Dispatches the moment with these standby units.</param>
    public static UnitProvider[] Choose(
        PowerSystem system,
        SystemState state,
        DeliveredPeriod present,
        Func<UnitProvider, double> waitMinutes,
        Func<StandbyUnit[], PeriodDispatch> dispatch
    )
    {
        // While load is shed, the soonest unit is the best. Otherwise it is the cheapest of the quick ones.
        var candidates =
            present.Dispatch.UnservedMw > 0
                ? StandbyUnit.All(system, state).Select(unit => unit with { Rank = UrgentRank(unit) })
                : StandbyUnit.All(system, state).Where(unit => waitMinutes(unit.Provider) <= UnitProvider.QuickMinutes);
        var standbys = candidates.ToArray();
        var waiting = standbys
            .Select(unit => unit.Provider)
            .Where(unit => state.Of(unit) is { IsOn: false, Order: StartOrder.None } && unit.StartMinutes > 0)
            .ToArray();
        var wanted = waiting is [] ? null : dispatch(standbys).Standbys;
        return Array.FindAll(waiting, unit => wanted?.Contains(unit.Index) == true);

        double UrgentRank(StandbyUnit unit)
        {
            var (minutes, price) = (waitMinutes(unit.Provider), system.Day.Market.LoadSheddingPrice);
            return (price * (0.5 + (0.4 * minutes / (minutes + 60)))) + (1e-3 * unit.FullLoadPrice);
        }
    }
}
