using DerMarket.Core;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Results;

/// <summary>
/// Reads prices from a dispatch's duals. A period has one balance day-ahead and one in each scenario. More load or a
/// higher limit counts in all of them, so their duals add up.
/// </summary>
internal static class NodalPriceReader
{
    /// <summary>A smaller shadow price per MWh is the solver's rounding.</summary>
    private const double MinShadowPrice = 1e-6;

    public static NodalPrice[] ReadPrices(MarketDay day, SolvedWindow[] windows)
    {
        var byPeriod = windows
            .SelectMany(window => window.Balances())
            .Select(period =>
                period.Balances.Select(balance => balance.LoadCosts(period.Solution)).Aggregate(Series.Plus)
            )
            .ToArray();
        return
        [
            .. day.Network.Buses.Select(
                (bus, i) =>
                    new NodalPrice(bus.Number, Array.ConvertAll(byPeriod, costs => costs[i] / day.Horizon.PeriodHours))
            ),
        ];
    }

    public static BindingLine[] ReadBindingLines(MarketDay day, SolvedWindow[] windows)
    {
        var periods = windows.SelectMany(window => window.Balances()).ToArray();
        var hours = day.Horizon.PeriodHours;
        var shadowPrices = new SortedDictionary<int, double[]>();
        foreach (var (t, (balances, solution)) in periods.Index())
        {
            foreach (
                var (line, dual) in balances
                    .SelectMany(balance => balance.LimitDuals(solution))
                    .Where(limit => Math.Abs(limit.Dual) > MinShadowPrice * hours)
            )
            {
                shadowPrices.TryAdd(line, new double[periods.Length]);
                shadowPrices[line][t] += Math.Abs(dual) / hours;
            }
        }

        var networks = windows
            .SelectMany(window => window.Dispatch.Flows[..window.Periods], (_, flow) => flow.Network)
            .ToArray();
        var flowsMw =
            shadowPrices.Count > 0
                ? Array.ConvertAll(periods, period => period.Balances[0].FlowsMw(period.Solution))
                : [];
        return
        [
            .. from line in shadowPrices
            let firstBinding = Array.FindIndex(line.Value, price => price > 0)
            let branch = networks[firstBinding].Branches[line.Key]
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
}
