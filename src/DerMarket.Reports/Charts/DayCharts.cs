using DerMarket.Core;
using DerMarket.Grid.Results;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Reports.Charts;

/// <summary>The charts of a delivery day.</summary>
internal static class DayCharts
{
    /// <summary>More lines than this cannot be told apart.</summary>
    private const int MaxNamedLines = 7;

    private const int MaxTraces = 50;

    public static Chart Reserve(ClearingResult result, ForecastBand? band)
    {
        ChartSeries[] need = band is null
            ? []
            :
            [
                ChartSeries.Line("Needed up on 1 day in 20", 7, band.HighMw.Minus(band.ForecastMw)),
                ChartSeries.Line("Needed down on 1 day in 20", 6, band.LowMw.Minus(band.ForecastMw)),
            ];
        return OverDay(
            result,
            "Awarded reserve: up above the line, down below",
            "MW",
            [
                .. need,
                ChartSeries.Bar("VPPs up", 1, Total(result.Vpps.Select(vpp => vpp.UpMw))),
                ChartSeries.Bar("VPPs down", 3, Total(result.Vpps.Select(vpp => vpp.DownMw)).Times(-1)),
                ChartSeries.Bar("Units up", 2, Total(result.Generators.Select(unit => unit.UpMw))),
                ChartSeries.Bar("Units down", 4, Total(result.Generators.Select(unit => unit.DownMw)).Times(-1)),
            ]
        );

        double[] Total(IEnumerable<double[]> mw) => mw.Aggregate(new double[result.PeriodStarts.Length], Series.Plus);
    }

    public static Chart Contingency(ClearingResult result, UnitLossSummary cover)
    {
        var units = result.Generators;
        return OverDay(
            result,
            "Contingency reserve, and the loss that it covers",
            "MW",
            [
                ChartSeries.Line("Greatest loss", 7, cover.LossMw),
                Bar("VPPs", 1, t => result.Vpps.Sum(vpp => vpp.ContingencyMw![t])),
                Bar("Running units", 2, t => units.Sum(unit => unit.On?[t] != false ? unit.ContingencyMw![t] : 0)),
                Bar("Stopped units", 4, t => units.Sum(unit => unit.On?[t] == false ? unit.ContingencyMw![t] : 0)),
                ChartSeries.Bar("Lacking", 6, cover.LackMw),
            ]
        );

        ChartSeries Bar(string name, int colour, Func<int, double> mw) =>
            ChartSeries.Bar(name, colour, Series.Of(cover.LossMw.Length, mw));
    }

    public static Chart Spread(ClearingResult result, double[] quantiles) =>
        new(
            "Reserve cost, from the cheapest rehearsed day to the dearest",
            Series.Of(quantiles.Length, i => $"{100 * i / (quantiles.Length - 1)}%"),
            new Currency(result.Currency).Unit(),
            [
                ChartSeries.Line("Rehearsed", 1, quantiles),
                ChartSeries.Line("Planned", 7, quantiles.Select(_ => result.Cost.Reserve)),
            ]
        )
        {
            Axis = "Share of the days that cost no more",
            ShowsZero = true,
        };

    /// <summary>The units that give most each have a bar of their own.</summary>
    public static Chart Schedules(ClearingResult result)
    {
        var units = result.Generators.OrderByDescending(unit => unit.ScheduleMw.Sum()).ToArray();
        var named = units.Length <= 6 ? units : units[..5];
        var rest = units[named.Length..];
        ChartSeries[] others = rest is []
            ? []
            :
            [
                ChartSeries.Bar(
                    $"{rest.Length} others",
                    0,
                    rest.Select(unit => unit.ScheduleMw).Aggregate(Series.Plus)
                ),
            ];
        return OverDay(
            result,
            "Day-ahead schedules",
            "MW",
            [
                .. named.Select((unit, i) => ChartSeries.Bar(result.UnitLabel(unit.Row), i + 1, unit.ScheduleMw)),
                .. others,
            ]
        );
    }

    public static Chart Prices(ClearingResult result)
    {
        // Buses that no binding line separates have one price.
        var zones = result
            .Prices.GroupBy(node => string.Join(' ', node.PricePerMwh.Select(price => Math.Round(price, 2) + 0.0)))
            .ToArray();
        var sorted = Series.Of(result.PeriodStarts.Length, t =>
            result.Prices.Select(node => node.PricePerMwh[t]).Order().ToArray()
        );
        return OverDay(
            result,
            "Nodal prices",
            new Currency(result.Currency).Unit("per MWh"),
            zones.Length <= MaxNamedLines
                ?
                [
                    .. zones.Select(
                        (zone, i) =>
                            ChartSeries.Line(
                                zones.Length == 1 ? "All buses" : Name([.. zone]),
                                i + 1,
                                zone.First().PricePerMwh
                            )
                    ),
                ]
                :
                [
                    ChartSeries.Line("Median bus", 1, sorted.Select(prices => prices[prices.Length / 2])),
                    ChartSeries.Band(
                        "Cheapest to dearest bus",
                        1,
                        sorted.Select(prices => prices[0]),
                        sorted.Select(prices => prices[^1])
                    ),
                ]
        );

        static string Name(NodalPrice[] zone) =>
            zone.Length == 1 ? $"Bus {zone[0].Bus}" : $"Bus {zone[0].Bus} and {zone.Length - 1} more";
    }

    public static Chart Power(ClearingResult result, VppResult vpp)
    {
        List<ChartSeries> plots =
        [
            ChartSeries.Line("Baseline", 7, vpp.BaselineMw),
            .. result
                .Scenarios.Zip(vpp.ScenarioMw, (name, mw) =>
                    ChartSeries.Trace("Scenario calls", $"Scenario {name}", 2, mw)
                )
                .Take(MaxTraces),
        ];
        if (vpp.Set?.Stores is not null)
        {
            plots.Add(
                ChartSeries.Band(
                    "Awarded range",
                    1,
                    vpp.BaselineMw.Minus(vpp.AllUpMw()),
                    vpp.BaselineMw.Plus(vpp.DownMw)
                )
            );
        }
        else if (vpp.Set is { } set)
        {
            double[][] corners = [set.MinPowerMw, set.MaxPowerMw, .. set.Vertices];
            var periods = Enumerable.Range(0, vpp.BaselineMw.Length);
            plots.Add(ChartSeries.Band("Virtual battery", 1, set.MinPowerMw, set.MaxPowerMw));
            plots.AddRange(
                set.Vertices.Length > 0
                    ?
                    [
                        ChartSeries.Band(
                            "Whole set",
                            0,
                            periods.Select(t => corners.Min(mw => mw[t])),
                            periods.Select(t => corners.Max(mw => mw[t]))
                        ),
                    ]
                    : []
            );
        }

        return OverDay(result, "Consumption: what the fleet can draw, and is asked to", "MW", plots);
    }

    public static Chart Awards(ClearingResult result, VppResult vpp) =>
        OverDay(
            result,
            "Awarded capacity",
            "MW",
            [
                ChartSeries.Bar("Up: consume less", 1, vpp.UpMw),
                ChartSeries.Bar("Down: consume more", 3, vpp.DownMw.Times(-1)),
                .. vpp.ContingencyMw is { } mw ? [ChartSeries.Bar("Contingency", 5, mw)] : Array.Empty<ChartSeries>(),
            ]
        );

    public static Chart Costs(IReadOnlyList<RoundReport> rounds) =>
        OverRounds(
            rounds,
            "Cost by round",
            "Total cost",
            [
                ChartSeries.Line(
                    "Operator's own sets",
                    0,
                    rounds.Select(round => round.PrimalResidual is null ? (double?)null : round.Cost)
                ),
                ChartSeries.Line(
                    "Certified sets",
                    1,
                    rounds.Select(round => round.PrimalResidual is null ? round.Cost : (double?)null)
                ),
                ChartSeries.Line("Lower bound", 3, rounds.Select(round => round.LowerBound)),
            ]
        );

    public static Chart Convergence(IReadOnlyList<RoundReport> rounds)
    {
        var chart = OverRounds(
            rounds,
            "Convergence",
            "%",
            [
                ChartSeries.Logarithmic("Primal residual", 2, rounds.Select(round => round.PrimalResidual)),
                ChartSeries.Logarithmic("Dual residual", 4, rounds.Select(round => round.DualResidual)),
                ChartSeries.Logarithmic("Certified gap", 1, rounds.Select(round => round.Gap)),
            ]
        );
        return chart with { IsLogarithmic = true };
    }

    public static Chart OverDay(ClearingResult result, string title, string unit, IReadOnlyList<ChartSeries> plots) =>
        Chart.Over(DayClock.Of(result), title, unit, plots);

    private static Chart OverRounds(
        IReadOnlyList<RoundReport> rounds,
        string title,
        string unit,
        ChartSeries[] plots
    ) =>
        new(
            title,
            [.. rounds.Select(round => $"{round.Round}")],
            unit,
            Array.FindAll(plots, plot => plot.Values.Any(value => value is not null))
        )
        {
            Axis = "Round",
        };
}
