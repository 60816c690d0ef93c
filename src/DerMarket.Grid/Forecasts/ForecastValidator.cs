using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Grid.Forecasts;

/// <summary>What makes a forecast fit a network, whether it comes from files or a message.</summary>
internal static class ForecastValidator
{
    /// <summary>What is wrong with the choice of series, whatever their values.</summary>
    public static IEnumerable<string> ColumnProblems(IReadOnlyList<PowerSeries> series, Network network)
    {
        var buses = network.Buses.Select(bus => bus.Number).ToHashSet();
        foreach (var stray in series.Where(one => one.Bus is { } bus && !buses.Contains(bus)))
        {
            yield return $"{stray.Name} names bus {stray.Bus}, which is not in service in the network";
        }

        foreach (var twice in series.CountBy(one => one.Name).Where(name => name.Value > 1))
        {
            yield return $"{twice.Key} is given twice";
        }

        var loads = series.Where(one => one.Kind == SeriesKind.Load).ToArray();
        if (loads.Length == 0)
        {
            yield return "there is no load: give either load or load_<bus>";
        }
        else if (loads.Any(load => load.Bus is null) && loads.Any(load => load.Bus is not null))
        {
            yield return "load and load_<bus> are both given: keep one of the two";
        }
        else if (loads[0].Bus is null && network.Buses.Sum(bus => bus.LoadMw) <= 0)
        {
            yield return "load cannot be spread, because the network's Pd do not add up to more than zero: "
                + "give load_<bus>";
        }
    }

    /// <summary>Why the day's dispatch would be too large, or null.</summary>
    public static string? SizeProblem(MarketDay day)
    {
        var parts = day.Network.Buses.Length + day.Network.Units.Length + day.Market.Vpps.Length;
        var periods = day.Forecast.Periods;
        var scenarios = ScenarioGenerator.CountFor(day);
        return (long)parts * periods * (scenarios + 1) > InputLimits.DispatchSize
            ? $"{parts:N0} buses, units and VPPs × {periods} periods × ({scenarios} scenarios + 1) is past "
                + $"the limit of {InputLimits.DispatchSize:N0}; set scenarios.count in market.json to keep fewer"
            : null;
    }

    /// <summary>Why a series cannot take a value, or null.</summary>
    public static string? ValueProblem(PowerSeries series, double mw) =>
        series.Kind != SeriesKind.Load && mw < 0 ? $"{series.Name} is {mw}, but output cannot be negative" : null;

    /// <summary>Why scenarios cannot have these probabilities, or null. Sums within 1% of 1 count as rounded.</summary>
    public static string? ProbabilityProblem(IReadOnlyList<double> probabilities) =>
        probabilities.Any(probability => probability < 0) ? "a scenario's probability is negative"
        : Math.Abs(probabilities.Sum() - 1) > 0.0100001
            ? $"the scenarios' probabilities add up to {probabilities.Sum():G6}, not 1"
        : null;
}
