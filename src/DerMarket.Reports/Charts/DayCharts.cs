using DerMarket.Core;
using DerMarket.Grid.Results;

namespace DerMarket.Reports.Charts;

/// <summary>The charts of a delivery day.</summary>
internal static class DayCharts
{
    /// <summary>More lines than this cannot be told apart.</summary>
    private const int MostNamedLines = 7;

    private const int MostTraces = 50;

    public static Chart Reserve(ClearingResult result)
    {
        return OverDay(result, "Awarded reserve: up above the line, down below", "MW", [
            Plot.Bar("VPPs up", 1, Total(result.Vpps.Select(vpp => vpp.UpMw))),
            Plot.Bar("VPPs down", 3, Total(result.Vpps.Select(vpp => vpp.DownMw)).Times(-1)),
            Plot.Bar("Units up", 2, Total(result.Generators.Select(unit => unit.UpMw))),
            Plot.Bar("Units down", 4, Total(result.Generators.Select(unit => unit.DownMw)).Times(-1)),
        ]);

        double[] Total(IEnumerable<double[]> mw) => mw.Aggregate(new double[result.PeriodStarts.Length], Series.Plus);
    }

    public static Chart Prices(ClearingResult result)
    {
        // Buses that no binding line separates have one price.
        var zones = result.Prices.GroupBy(node => string.Join(' ', node.PricePerMwh.Select(price => Math.Round(price, 2) + 0.0))).ToArray();
        var sorted = Series.Of(result.PeriodStarts.Length, t => result.Prices.Select(node => node.PricePerMwh[t]).Order().ToArray());
        return OverDay(result, "Nodal prices", "per MWh", zones.Length <= MostNamedLines
            ? [.. zones.Select((zone, i) => Plot.Line(zones.Length == 1 ? "All buses" : Name([.. zone]), i + 1, zone.First().PricePerMwh))]
            : [Plot.Line("Median bus", 1, sorted.Select(prices => prices[prices.Length / 2])), Plot.Band("Cheapest to dearest bus", 1, sorted.Select(prices => prices[0]), sorted.Select(prices => prices[^1]))]);

        static string Name(NodalPrice[] zone) => zone.Length == 1 ? $"Bus {zone[0].Bus}" : $"Bus {zone[0].Bus} and {zone.Length - 1} more";
    }

    public static Chart Power(ClearingResult result, VppResult vpp)
    {
        List<Plot> plots = [Plot.Line("Baseline", 7, vpp.BaselineMw), .. result.Scenarios.Zip(vpp.ScenarioMw, (name, mw) => Plot.Trace("Scenario calls", $"Scenario {name}", 2, mw)).Take(MostTraces)];
        if (vpp.Set is { } set)
        {
            double[][] corners = [set.MinPowerMw, set.MaxPowerMw, .. set.Vertices];
            var periods = Enumerable.Range(0, vpp.BaselineMw.Length);
            plots.Add(Plot.Band("Virtual battery", 1, set.MinPowerMw, set.MaxPowerMw));
            plots.AddRange(set.Vertices.Length > 0 ? [Plot.Band("Whole set", 0, periods.Select(t => corners.Min(mw => mw[t])), periods.Select(t => corners.Max(mw => mw[t])))] : []);
        }

        return OverDay(result, "Consumption: what the fleet can draw, and is asked to", "MW", plots);
    }

    public static Chart Awards(ClearingResult result, VppResult vpp) =>
        OverDay(result, "Awarded capacity", "MW", [Plot.Bar("Up: consume less", 1, vpp.UpMw), Plot.Bar("Down: consume more", 3, vpp.DownMw.Times(-1))]);

    public static Chart Costs(IReadOnlyList<RoundReport> rounds) => OverRounds(rounds, "Cost by round", "Total cost", [
        Plot.Line("Operator's wishes", 0, rounds.Select(round => round.PrimalResidual is null ? (double?)null : round.Cost)),
        Plot.Line("Certified sets", 1, rounds.Select(round => round.PrimalResidual is null ? round.Cost : (double?)null)),
        Plot.Line("Lower bound", 3, rounds.Select(round => round.LowerBound)),
    ]);

    public static Chart Convergence(IReadOnlyList<RoundReport> rounds)
    {
        var chart = OverRounds(rounds, "Convergence", "%", [
            Plot.Logarithmic("Primal residual", 2, rounds.Select(round => round.PrimalResidual)),
            Plot.Logarithmic("Dual residual", 4, rounds.Select(round => round.DualResidual)),
            Plot.Logarithmic("Certified gap", 1, rounds.Select(round => round.Gap)),
        ]);
        return chart with { IsLogarithmic = true };
    }

    private static Chart OverDay(ClearingResult result, string title, string unit, IReadOnlyList<Plot> plots) => new(title, Shown.Times(result), unit, plots) { ShowsZero = true, End = Shown.End(result) };

    private static Chart OverRounds(IReadOnlyList<RoundReport> rounds, string title, string unit, Plot[] plots) =>
        new(title, [.. rounds.Select(round => $"{round.Round}")], unit, Array.FindAll(plots, plot => plot.Values.Any(value => value is not null))) { Axis = "Round" };
}
