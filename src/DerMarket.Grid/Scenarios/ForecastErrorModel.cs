using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Scenarios;

/// <summary>
/// Each series is its forecast times max(0, 1 + σ·(√ρ·shared + √(1−ρ)·own)). Both parts are standard normal and
/// autoregressive, and all series of a kind have the same shared part.
/// </summary>
internal static class ForecastErrorModel
{
    public static Scenario[] Draw(MarketDay day)
    {
        var settings = day.Market.Scenarios;
        var (periods, _) = day.Horizon;
        var random = new Random(unchecked((settings.Seed * 1_000_003) + day.DeliveryDate.DayNumber));
        var correlation = Math.Pow(settings.HourlyCorrelation, day.Horizon.PeriodHours);

        // In a fixed order, so that the draws do not depend on the order of columns.
        var kinds = day
            .Forecast.Series.Where(series => Deviation(series.Kind) > 0)
            .OrderBy(series => series.Kind)
            .ThenBy(series => series.Bus)
            .GroupBy(series => series.Kind)
            .ToArray();
        return Series.Of(settings.Pool, s => new Scenario(
            $"draw {s + 1}",
            1.0 / settings.Pool,
            [.. kinds.SelectMany(DrawKind)]
        ));

        IEnumerable<PowerSeries> DrawKind(IGrouping<SeriesKind, PowerSeries> kind)
        {
            var shared = random.NextCorrelated(periods, correlation).Times(Math.Sqrt(settings.SiteCorrelation));
            foreach (var series in kind)
            {
                var error = shared
                    .Plus(random.NextCorrelated(periods, correlation).Times(Math.Sqrt(1 - settings.SiteCorrelation)))
                    .Times(Deviation(kind.Key));
                yield return series with
                {
                    Mw = Series.Of(periods, t => series.Mw[t] * Math.Max(0, 1 + error[t])),
                };
            }
        }

        double Deviation(SeriesKind kind) =>
            kind switch
            {
                SeriesKind.Load => settings.LoadError,
                SeriesKind.Wind => settings.WindError,
                SeriesKind.Solar => settings.SolarError,
                _ => settings.HydroError,
            };
    }
}
