using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;

namespace DerMarket.Grid.Results;

/// <summary>
/// Reads prices from a dispatch's duals. A period has one balance day-ahead and one in each scenario. More load or a
/// higher limit counts in all of them, so their duals add up.
/// </summary>
internal static class NodalPriceReader
{
    /// <summary>A smaller shadow price per MWh is the solver's rounding.</summary>
    private const double MinShadowPrice = 1e-6;

    public static NodalPrice[] ReadPrices(this StochasticDispatch dispatch, LpSolution solution)
    {
        var byPeriod = Series.Of(dispatch.Day.Horizon.Periods, t =>
            BalancesOf(dispatch, t).Select(balance => balance.LoadCosts(solution)).Aggregate(Series.Plus)
        );
        return
        [
            .. dispatch.Day.Network.Buses.Select(
                (bus, i) =>
                    new NodalPrice(
                        bus.Number,
                        Array.ConvertAll(byPeriod, costs => costs[i] / dispatch.Day.Horizon.PeriodHours)
                    )
            ),
        ];
    }

    public static BindingLine[] ReadBindingLines(this StochasticDispatch dispatch, LpSolution solution)
    {
        var periods = dispatch.Day.Horizon.Periods;
        var hours = dispatch.Day.Horizon.PeriodHours;
        var shadowPrices = new SortedDictionary<int, double[]>();
        for (var t = 0; t < periods; t++)
        {
            foreach (
                var (line, dual) in BalancesOf(dispatch, t)
                    .SelectMany(balance => balance.LimitDuals(solution))
                    .Where(limit => Math.Abs(limit.Dual) > MinShadowPrice * hours)
            )
            {
                shadowPrices.TryAdd(line, new double[periods]);
                shadowPrices[line][t] += Math.Abs(dual) / hours;
            }
        }

        var flowsMw =
            shadowPrices.Count > 0
                ? Array.ConvertAll(dispatch.DayAheadBalances, balance => balance.FlowsMw(solution))
                : [];
        return
        [
            .. from line in shadowPrices
            let branch = dispatch.Day.Network.Branches[line.Key]
            select new BindingLine(
                branch.Row,
                branch.From,
                branch.To,
                branch.LimitMw.GetValueOrDefault(),
                Array.ConvertAll(flowsMw, mw => mw[line.Key]),
                line.Value
            ),
        ];
    }

    private static IEnumerable<PowerBalance> BalancesOf(StochasticDispatch dispatch, int period) =>
        dispatch.ScenarioBalances.Prepend(dispatch.DayAheadBalances).Select(balances => balances[period]);
}
