using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Networks;

namespace DerMarket.Grid.Results;

/// <summary>
/// The prices in one period's duals. A period has one balance day-ahead and one in each scenario. More load or a higher
/// limit counts in all of them, so their duals add up.
/// </summary>
/// <param name="NodalPerMwh">By bus.</param>
/// <param name="ShadowPerMwh">Of each limit that binds.</param>
/// <param name="FlowsMw">By line, day-ahead.</param>
internal sealed record PeriodPrices(
    double[] NodalPerMwh,
    IReadOnlyDictionary<FlowLimit, double> ShadowPerMwh,
    ContingencyAnalysis Lines,
    double[] FlowsMw
)
{
    /// <summary>A smaller shadow price per MWh is the solver's rounding.</summary>
    private const double MinShadowPrice = 1e-6;

    /// <param name="balances">The day-ahead one, and then those of the scenarios.</param>
    public static PeriodPrices Read(PowerBalance[] balances, LpSolution solution, double hours)
    {
        var costs = balances.Select(balance => balance.LoadCosts(solution)).Aggregate(Series.Plus);
        Dictionary<FlowLimit, double> shadowPrices = [];
        foreach (var (limit, dual) in balances.SelectMany(balance => balance.LimitDuals(solution)))
        {
            if (Math.Abs(dual) > MinShadowPrice * hours)
            {
                shadowPrices[limit] = shadowPrices.GetValueOrDefault(limit) + (Math.Abs(dual) / hours);
            }
        }

        return new PeriodPrices(
            Array.ConvertAll(costs, cost => cost / hours),
            shadowPrices,
            balances[0].Lines,
            balances[0].FlowsMw(solution)
        );
    }

    public static NodalPrice[] ByBus(Network network, PeriodPrices[] periods) =>
        [
            .. network.Buses.Select(
                (bus, i) => new NodalPrice(bus.Number, Array.ConvertAll(periods, period => period.NodalPerMwh[i]))
            ),
        ];

    /// <summary>The limits that bind in any period, in the order of their lines.</summary>
    public static BindingLine[] BindingLines(Network network, PeriodPrices[] periods) =>
        [
            .. from limit in periods.SelectMany(period => period.ShadowPerMwh.Keys).Distinct().Order()
            let branch = network.Branches[limit.Line]
            let limitsMw = Array.ConvertAll(periods, period =>
                period.ShadowPerMwh.ContainsKey(limit) ? period.Lines.LimitMw(limit) : 0
            )
            select new BindingLine(
                branch.Row,
                branch.From,
                branch.To,
                periods.First(period => period.ShadowPerMwh.ContainsKey(limit)).Lines.LimitMw(limit),
                Array.ConvertAll(periods, period => period.Lines.FlowMw(limit, period.FlowsMw)),
                Array.ConvertAll(periods, period => period.ShadowPerMwh.GetValueOrDefault(limit))
            )
            {
                OutageRow = limit.Lost is { } lost ? network.Branches[lost].Row : null,
                LimitsMw = limitsMw.Where(mw => mw > 0).Distinct().Count() > 1 ? limitsMw : null,
            },
        ];

    /// <returns>Null if no line has a limit.</returns>
    public static LineLoading[]? Loadings(Network network, PeriodPrices[] periods)
    {
        var peaks = network.Branches.Select(
            (branch, line) =>
                periods
                    .Select(
                        (period, t) =>
                            new LineLoading(
                                branch.Row,
                                branch.From,
                                branch.To,
                                t + 1,
                                period.Lines.LimitMw(new FlowLimit(line)),
                                period.FlowsMw[line]
                            )
                    )
                    .Where(loading => loading.LimitMw is > 0 and < double.PositiveInfinity)
                    .MaxBy(loading => loading.Share)
        );
        return peaks.OfType<LineLoading>().ToArray() is [_, ..] limited ? limited : null;
    }
}
