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
    /// <param name="stream">Different streams give independent draws.</param>
    public static Scenario[] Draw(MarketDay day, int count, int stream = 0)
    {
        var settings = day.Market.Scenarios;
        var (periods, _) = day.Horizon;
        var random = settings.RandomFor(day.DeliveryDate, stream);
        var correlation = Math.Pow(settings.HourlyCorrelation, day.Horizon.PeriodHours);

        // In a fixed order, so that the draws do not depend on the order of columns.
        var kinds = day
            .Forecast.Series.Where(series => Deviation(series.Kind) > 0)
            .OrderBy(series => series.Kind)
            .ThenBy(series => series.Bus)
            .GroupBy(series => series.Kind)
            .ToArray();
        return Series.Of(count, s => new Scenario($"draw {s + 1}", 1.0 / count, [.. kinds.SelectMany(DrawKind)]));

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
