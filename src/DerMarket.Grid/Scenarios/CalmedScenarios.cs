using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Scenarios;

/// <summary>Takes the extremes out of scenarios that were sampled, where no dispatch can balance them.</summary>
internal static class CalmedScenarios
{
    /// <summary>
    /// The day with ever calmer scenarios: first no error beyond the median scenario's largest, then none.
    /// </summary>
    /// <returns>None if the scenarios are their publisher's own.</returns>
    public static IEnumerable<MarketDay> Of(MarketDay day) =>
        day.Forecast.Pool is null ? [] : ((double[])[1, 0]).Select(share => Clipped(day, share));

    private static MarketDay Clipped(MarketDay day, double share)
    {
        var forecastMw = day.Forecast.Series.ToDictionary(series => series.Name, series => series.Mw);
        var limitsMw = day
            .Forecast.Scenarios.SelectMany(scenario => scenario.Series)
            .GroupBy(series => series.Name, series => series.Mw.Minus(forecastMw[series.Name]).MaxAbs())
            .ToDictionary(errors => errors.Key, errors => share * errors.Order().ElementAt((errors.Count() - 1) / 2));
        var scenarios = Array.ConvertAll(day.Forecast.Scenarios, scenario =>
            scenario with
            {
                Series = Array.ConvertAll(scenario.Series, Clip),
            }
        );
        return day.Warned([
            "No dispatch balances every sampled scenario, so their largest errors were cut. Check the past "
                + "days' actuals.",
        ]) with
        {
            Forecast = day.Forecast with { Scenarios = scenarios },
        };

        PowerSeries Clip(PowerSeries series) =>
            series with
            {
                Mw =
                [
                    .. series.Mw.Zip(forecastMw[series.Name], (mw, usual) =>
                        Math.Clamp(mw, usual - limitsMw[series.Name], usual + limitsMw[series.Name])
                    ),
                ],
            };
    }
}
