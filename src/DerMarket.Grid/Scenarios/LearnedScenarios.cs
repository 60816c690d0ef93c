using System.Globalization;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Scenarios;

/// <summary>Adds the days that the market has operated to the past days from which a new one is sampled.</summary>
internal static class LearnedScenarios
{
    /// <summary>
    /// Fewer past days do not show the spread alone, so the error model keeps the rest of the weight.
    /// </summary>
    private const int EnoughDays = 30;

    private const int FillingStream = 3;

    /// <summary>A forecast whose scenarios are its publisher's own, and no past days, keeps them.</summary>
    /// <inheritdoc cref="ScenarioGenerator.Complete" path="/returns"/>
    public static (MarketDay Day, string? Note) Complete(
        MarketDay day,
        ForecastErrorHistory history,
        ForecastErrorHistory operated
    )
    {
        if (
            GivenDays(day.Forecast) is not { } given
            || operated.ToScenarios(day, day.Market.Scenarios.Pool) is not [_, ..] learned
        )
        {
            return ScenarioGenerator.Complete(day, history);
        }

        var count = ScenarioGenerator.CountFor(day);
        var size = ScenarioGenerator.PoolSize(day);
        var known = given.Length > 0 ? given : history.ToScenarios(day, day.Market.Scenarios.Pool);
        var past = known
            .UnionBy(learned, one => one.Name)
            .OrderBy(one => one.Name, StringComparer.Ordinal)
            .TakeLast(size)
            .ToArray();
        var unknown = day
            .Forecast.Series.Where(series => past.Any(one => one.Series.All(own => own.Name != series.Name)))
            .Select(series => series.Name)
            .ToArray();
        past = unknown is [] ? past : [.. past.Zip(ForecastErrorModel.Draw(day, past.Length, FillingStream), Filled)];
        var draws =
            known.Length == 0 && past.Length < Math.Min(EnoughDays, size)
                ? ForecastErrorModel.Draw(day, size - past.Length)
                : [];
        var weight = draws.Length > 0 ? (double)past.Length / EnoughDays : 1;
        Scenario[] pool = [.. Weighted(past, weight), .. Weighted(draws, 1 - weight)];
        var kept = ScenarioReduction.FastForwardSelect(day.Forecast with { Scenarios = pool }, count);
        var note =
            $"{kept.Length} weighted scenarios stand for the forecast errors of {past.Length} past days, "
            + $"{past.IntersectBy(learned.Select(one => one.Name), one => one.Name).Count()} of them operated here"
            + (draws.Length > 0 ? $", and {draws.Length} draws of the error model." : ".")
            + (
                unknown is []
                    ? ""
                    : $" Where a past day lacks {string.Join(", ", unknown.Take(5))}, the error model stands in."
            );
        return (day with { Forecast = day.Forecast with { Scenarios = kept, Pool = pool } }, note);
    }

    /// <summary>The past days that came with a forecast. Null if its scenarios are its publisher's own.</summary>
    public static Scenario[]? GivenDays(Forecast forecast) =>
        (forecast.Pool ?? forecast.Scenarios) is var given && given.All(IsPastDay) ? given : null;

    /// <summary>
    /// A plant that is newer than a past day would otherwise come exactly as forecast, and need no reserve.
    /// </summary>
    private static Scenario Filled(Scenario past, Scenario drawn) =>
        past with
        {
            Series = [.. past.Series.UnionBy(drawn.Series, series => series.Name)],
        };

    /// <summary>A scenario that was made from a history is named by its date.</summary>
    private static bool IsPastDay(Scenario scenario) =>
        DateOnly.TryParseExact(scenario.Name, "O", CultureInfo.InvariantCulture, DateTimeStyles.None, out _);

    private static IEnumerable<Scenario> Weighted(Scenario[] scenarios, double weight) =>
        scenarios.Select(scenario => scenario with { Probability = weight / scenarios.Length });
}
