using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Scenarios;

internal static class ScenarioGenerator
{
    /// <summary>Keeps a pool within a few hundred megabytes.</summary>
    private const int MaxPoolValues = 20_000_000;

    /// <summary>How many scenarios the day will have at most.</summary>
    public static int CountFor(MarketDay day)
    {
        var given = day.Forecast.Scenarios.Length;
        var usual = given == 0 || day.Market.Solver.Method == Method.Firm ? ScenarioSettings.UsualCount : given;
        var wanted = day.Market.Scenarios.Count ?? usual;
        return given == 0 ? wanted : Math.Min(given, wanted);
    }

    /// <summary>How many days of this forecast fit into memory at once.</summary>
    public static int MaxDays(Forecast forecast) => MaxPoolValues / (forecast.Series.Length * forecast.Periods);

    /// <summary>How many days the scenarios are chosen from.</summary>
    public static int PoolSize(MarketDay day) =>
        Math.Max(CountFor(day), Math.Min(day.Market.Scenarios.Pool, MaxDays(day.Forecast)));

    /// <summary>
    /// Generates scenarios for a day that has none, and reduces them if there are more than the market wants.
    /// </summary>
    /// <returns>With what was done, for its user; null if nothing was.</returns>
    public static (MarketDay Day, string? Note) Complete(MarketDay day, ForecastErrorHistory history)
    {
        var (given, count) = (day.Forecast.Scenarios, CountFor(day));
        if (given.Length == count)
        {
            return (day, null);
        }

        var (pool, source, isDrawn) =
            given.Length > 0 ? (given, $"the {given.Length} that were given", false) : Generate(day, history);
        var kept = ScenarioReduction.FastForwardSelect(day.Forecast with { Scenarios = pool }, count);
        return (
            day with
            {
                Forecast = day.Forecast with { Scenarios = kept, Pool = day.Forecast.Pool ?? (isDrawn ? [] : pool) },
            },
            $"{kept.Length} weighted scenarios stand for {source}."
        );
    }

    private static (Scenario[] Pool, string Source, bool IsDrawn) Generate(MarketDay day, ForecastErrorHistory history)
    {
        var settings = day.Market.Scenarios;
        var size = PoolSize(day);
        if (history.ToScenarios(day, size) is [var first, ..] replayed)
        {
            var names = day.Forecast.Series.Select(series => series.Name).ToArray();
            return (
                replayed,
                $"the forecast errors of {replayed.Length} past days"
                    + Listed(
                        "; without a history, and so equal to the forecast: ",
                        names.Except(first.Series.Select(series => series.Name))
                    )
                    + Listed("; in the history but not in the forecast: ", history.PeakMw.Keys.Except(names)),
                false
            );
        }

        var unused = day.Forecast.Series.Any(series => history.PeakMw.ContainsKey(series.Name))
            ? "; the history has no whole day before delivery for any of the forecast's series"
            : Listed("; the history is of other series than the forecast: ", history.PeakMw.Keys);
        return (
            ForecastErrorModel.Draw(day, size),
            $"{size} draws of the error model with seed {settings.Seed}{unused}",
            true
        );
    }

    private static string Listed(string heading, IEnumerable<string> names) =>
        names.ToArray() is [_, ..] all
            ? heading + string.Join(", ", all.Take(5)) + (all.Length > 5 ? $" and {all.Length - 5} more" : "")
            : "";
}
