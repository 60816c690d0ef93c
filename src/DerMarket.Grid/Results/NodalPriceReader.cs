using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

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
        var shadowPrices = new SortedDictionary<FlowLimit, double[]>();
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

        var networks = windows.SelectMany(window => window.Dispatch.Networks[..window.Periods]).ToArray();
        var flowsMw =
            shadowPrices.Count > 0
                ? Array.ConvertAll(periods, period => period.Balances[0].FlowsMw(period.Solution))
                : [];
        return
        [
            .. from limit in shadowPrices
            let branch = day.Network.Branches[limit.Key.Line]
            select new BindingLine(
                branch.Row,
                branch.From,
                branch.To,
                networks[Array.FindIndex(limit.Value, price => price > 0)].LimitMw(limit.Key),
                [.. networks.Zip(flowsMw, (network, mw) => network.FlowMw(limit.Key, mw))],
                limit.Value
            )
            {
                OutageRow = limit.Key.Lost is { } lost ? day.Network.Branches[lost].Row : null,
            },
        ];
    }
}
