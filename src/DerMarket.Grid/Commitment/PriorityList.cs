using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Commitment;

/// <summary>
/// A commitment that needs no solver. Units are taken in the order of their full-load prices, and each runs wherever
/// those before it leave the net load uncovered. It ignores the lines, and the ramps of running units.
/// </summary>
internal static class PriorityList
{
    /// <param name="cover">The share of the load and spinning reserve that the running units should reach.</param>
    /// <returns>Whether each unit is on, by period.</returns>
    public static bool[][] Commit(MarketDay day, CommittedVpp[] vpps, double cover)
    {
        var units = day.Network.Units;

        var uncoveredMw = Series.Of(day.Horizon.Periods, t => NeedMw(day, vpps, cover, t));
        var on = new bool[units.Length][];
        foreach (var i in Enumerable.Range(0, units.Length).OrderBy(i => Rank(day, units[i])))
        {
            on[i] = RuleKeeping.Follow(
                day,
                units[i],
                Series.Of(uncoveredMw.Length, t => IsWanted(t) || IsWanted(t + 1))
            );
            uncoveredMw = uncoveredMw.Minus(UnitPlan.Of(day, units[i], units[i].Rules?.Initial, on[i]).MaxMw);
        }

        return on;

        // A unit gives little in the period of a start, so it is wanted one period early.
        bool IsWanted(int t) => uncoveredMw.ElementAtOrDefault(t) > 0;
    }

    private static double NeedMw(MarketDay day, CommittedVpp[] vpps, double cover, int t)
    {
        var series = day.Forecast.OrderedSeries().ToLookup(one => one.Kind == SeriesKind.Load, one => one.Mw[t]);
        var loadMw =
            series[true].Sum() + vpps.Sum(vpp => vpp.BaselineMw[t]) + day.Network.Buses.Sum(bus => bus.ShuntMw);
        return (cover * (loadMw + (day.Forecast.SpinningReserveMw?[t] ?? 0))) - series[false].Sum();
    }

    private static (bool IsFree, double Price) Rank(MarketDay day, ThermalUnit unit)
    {
        var fullCost = FuelCurve.Of(unit, day.Market.FuelSegments).CostAt(unit.MaxMw - unit.MinMw);
        return (unit.Rules is { MustRun: false }, unit.MaxMw > 0 ? fullCost / unit.MaxMw : double.MaxValue);
    }
}
