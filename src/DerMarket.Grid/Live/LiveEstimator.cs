using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Live;

/// <summary>A series' latest measurement. Its JSON is part of the stored format.</summary>
/// <param name="ForecastMw">What was forecast for that moment when it came.</param>
internal sealed record Observation(DateTimeOffset At, double Mw, double ForecastMw);

/// <summary>
/// Estimates each series by persistence of its forecast error, which fades as a first-order autoregression:
/// <code>
/// estimate = latest forecast + ρ^age·(last measurement − the latest forecast for its moment)
/// </code>
/// The age is in hours, and counts the whole steps between the measurement's step and the present one.
/// </summary>
/// <param name="forecast">In the order of an <see cref="Estimate"/>.</param>
/// <param name="correlations">By series: ρ, between errors that are an hour apart.</param>
internal sealed class LiveEstimator(DispatchTimes times, PowerSeries[] forecast, double[] correlations)
{
    /// <summary>Even an error that never faded in the history is soon worth less than the forecast.</summary>
    private const double MaxCorrelation = 0.95;

    /// <summary>Each series' hourly autocorrelation in the day's given days, or else that of the error model.</summary>
    public static double[] CorrelationsOf(MarketDay day)
    {
        var days = SampleDay.Of(day.Forecast, day.Forecast.Pool ?? day.Forecast.Scenarios);
        var lag = Math.Min(60 / day.Market.PeriodMinutes, day.Horizon.Periods);
        return [.. day.Forecast.OrderedSeries().Select((series, k) => Math.Clamp(Of(series, k), 0, MaxCorrelation))];

        double Of(PowerSeries series, int k)
        {
            var errorsMw = Array.ConvertAll(days, one => one.SeriesMw[k].Minus(series.Mw));
            double[] earlier = [.. errorsMw.SelectMany(mw => mw[..^lag])];
            double[] later = [.. errorsMw.SelectMany(mw => mw[lag..])];
            var size = earlier.Norm() * later.Norm();
            return size > 0 ? earlier.Dot(later) / size : day.Market.Scenarios.HourlyCorrelation;
        }
    }

    /// <param name="observations">By the name of the series.</param>
    public Estimate At(DateTimeOffset instant, IReadOnlyDictionary<string, Observation> observations) =>
        new(Series.Of(forecast.Length, k => ValueOf(k, instant, observations.GetValueOrDefault(forecast[k].Name))));

    /// <summary>By series and period: the estimate at each period's start.</summary>
    public double[][] ByPeriod(IReadOnlyDictionary<string, Observation> observations) =>
        Series.Of(forecast.Length, k =>
            Series.Of(times.Periods, t =>
                ValueOf(k, times.StartOf(t), observations.GetValueOrDefault(forecast[k].Name))
            )
        );

    public Observation Observe(int series, DateTimeOffset at, double mw) =>
        new(at, mw, forecast[series].Mw[times.PeriodAt(at)]);

    private double ValueOf(int k, DateTimeOffset instant, Observation? last)
    {
        var forecastMw = forecast[k].Mw[times.PeriodAt(instant)];
        if (last is null)
        {
            return forecastMw;
        }

        var errorMw = last.Mw - (last.At < times.Start ? last.ForecastMw : forecast[k].Mw[times.PeriodAt(last.At)]);
        var hours = Math.Max(0, times.StepAt(instant) - times.StepAt(last.At) - 1) * times.Step.TotalHours;

        // Only a load that is forecast or measured to be negative may be so.
        return Math.Max(
            forecastMw + (Math.Pow(correlations[k], hours) * errorMw),
            Math.Min(0, Math.Min(forecastMw, last.Mw))
        );
    }
}
