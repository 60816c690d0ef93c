using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Scenarios;

/// <summary>Load less renewables in each period: the forecast, and the samples' 5% and 95% quantiles.</summary>
internal sealed record ForecastBand(
    DateTimeOffset[] PeriodStarts,
    int PeriodMinutes,
    double[] ForecastMw,
    double[] LowMw,
    double[] HighMw
)
{
    public static ForecastBand Of(MarketDay day)
    {
        var series = day.Forecast.OrderedSeries();
        var samples = DaySampler.ForSizing(day);
        var sorted = Series.Of(day.Horizon.Periods, t =>
            samples.Select(sample => (Mw: NetLoadMw(sample.SeriesMw, t), sample.Probability)).Order().ToArray()
        );
        var forecastMw = Series.Of(day.Horizon.Periods, t => NetLoadMw(Array.ConvertAll(series, one => one.Mw), t));
        return new ForecastBand(
            day.PeriodStarts(),
            day.Market.PeriodMinutes,
            forecastMw,
            Quantiles(0.05),
            Quantiles(0.95)
        );

        double NetLoadMw(double[][] seriesMw, int t) =>
            series.Zip(seriesMw, (one, mw) => one.Kind == SeriesKind.Load ? mw[t] : -mw[t]).Sum();

        double[] Quantiles(double share) => Array.ConvertAll(sorted, period =>
            {
                var sums = Array.ConvertAll(period, sample => sample.Probability).Cumulative();
                return period[Array.FindIndex(sums, sum => sum >= share * sums[^1])].Mw;
            });
    }
}
