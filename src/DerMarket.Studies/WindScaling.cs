using DerMarket.Core;
using DerMarket.Grid.Forecasts;

namespace DerMarket.Studies;

internal static class WindScaling
{
    /// <summary>The forecast's largest total. A case does not say what is installed.</summary>
    public static double PeakMw(Forecast forecast) =>
        forecast
            .Series.Where(series => series.Kind == SeriesKind.Wind)
            .Select(series => series.Mw)
            .Aggregate(new double[forecast.Periods], Series.Plus)
            .Max();

    /// <summary>The same weather for larger or smaller farms, so the forecast errors grow with them.</summary>
    public static Forecast Times(Forecast forecast, double factor)
    {
        return forecast with
        {
            Series = Scaled(forecast.Series),
            Scenarios = Array.ConvertAll(forecast.Scenarios, scenario =>
                scenario with
                {
                    Series = Scaled(scenario.Series),
                }
            ),
        };

        PowerSeries[] Scaled(PowerSeries[] all) =>
            Array.ConvertAll(all, series =>
                series.Kind == SeriesKind.Wind ? series with { Mw = series.Mw.Times(factor) } : series
            );
    }
}
