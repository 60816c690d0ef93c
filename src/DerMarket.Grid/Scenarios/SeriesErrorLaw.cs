using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Grid.Forecasts;

namespace DerMarket.Grid.Scenarios;

/// <summary>
/// One series as a first-order autoregression around its forecast:
/// <code>
/// value_t = forecast_t + bias_t + σ_t·u_t,   u_t = φ·u_(t−1) + √(1 − φ²)·innovation_t
/// </code>
/// A few days say little about one period, so bias_t shrinks towards zero, and σ_t towards a deviation that is pooled
/// over the day. Many days show more than a Gaussian can, such as heavy tails. A draw then keeps most of a given day's
/// own error, which is the smoothed bootstrap: √(1 − h²)·given error + h·σ_t·u_t.
/// </summary>
internal sealed class SeriesErrorLaw
{
    /// <summary>The number of days at which a period's own figures count as much as the pooled ones.</summary>
    private const double PriorDays = 50;

    /// <summary>The fit is itself uncertain, so draws spread this much wider for ten days, and less for more.</summary>
    private const double Widening = 0.1;

    /// <summary>The share of variance that 25 days would keep. Fewer would only repeat their accidents.</summary>
    private const double LeastKeptShare = 0.2;

    /// <summary>
    /// A plant whose greatest output recurs in this share of all values is taken to be at its capacity.
    /// </summary>
    private const double SaturatedShare = 0.01;

    private readonly double[] _meanMw;
    private readonly double[] _deviationMw;
    private readonly double _spread;
    private readonly double _trust;
    private readonly double _correlation;
    private readonly double _leastMw;
    private readonly double _mostMw;

    /// <param name="probabilities">Of the days. They add up to 1.</param>
    public SeriesErrorLaw(PowerSeries forecast, double[][] daysMw, double[] probabilities, Horizon horizon)
    {
        var periods = horizon.Periods;
        var effectiveDays = 1 / probabilities.Dot(probabilities);
        _spread = 1 + (Widening * Math.Min(1, Math.Sqrt(10 / effectiveDays)));
        _trust = 1 / (1 + Math.Pow(PriorDays / effectiveDays, 2));
        _meanMw = Series.Of(periods, t => double.Lerp(forecast.Mw[t], Mean(mw => mw[t]), _trust));

        var variances = Series.Of(periods, t => Mean(mw => Math.Pow(mw[t] - _meanMw[t], 2)));
        var levelsMw = Series.Of(periods, t => Math.Max(Math.Abs(forecast.Mw[t]), Math.Sqrt(variances[t])));
        var pooled = PooledVariances(variances, levelsMw);
        _deviationMw = Series.Of(periods, t => Math.Sqrt(double.Lerp(pooled[t], variances[t], _trust)));

        var scores = Series.Of(daysMw.Length, d =>
            Series.Of(periods, t =>
                _deviationMw[t] > 0 ? Math.Sqrt(probabilities[d]) * (daysMw[d][t] - _meanMw[t]) / _deviationMw[t] : 0
            )
        );
        var lag = Math.Min(60 / horizon.PeriodMinutes, periods - 1);
        _correlation = lag == 0 ? 0 : Math.Pow(Math.Clamp(Autocorrelation(scores, lag), 0, 1), 1.0 / lag);
        UnitScores = Normalized([.. scores.SelectMany(day => day)]);

        var values = daysMw.SelectMany(mw => mw).Concat(forecast.Mw).ToArray();
        var greatestMw = values.Max();
        var isSaturated =
            forecast.Kind != SeriesKind.Load
            && values.AsSpan().Count(greatestMw) > Math.Max(2, SaturatedShare * values.Length);
        _mostMw = isSaturated ? greatestMw : double.PositiveInfinity;
        _leastMw = values.Min() >= 0 ? 0 : double.NegativeInfinity;

        double Mean(Func<double[], double> value) => probabilities.Dot(Array.ConvertAll(daysMw, mw => value(mw)));
    }

    /// <summary>The standardized errors of all days and periods, as a vector of length 1.</summary>
    public double[] UnitScores { get; }

    /// <param name="givenMw">The day to start from. Null draws from the Gaussian alone.</param>
    public double[] Draw(double[] innovations, double[]? givenMw)
    {
        var keptShare = givenMw is null || _trust < LeastKeptShare ? 0 : _trust;
        var (kept, bandwidth) = (Math.Sqrt(keptShare), Math.Sqrt(1 - keptShare));
        var valuesMw = new double[innovations.Length];
        var weight = Math.Sqrt(1 - (_correlation * _correlation));
        var score = 0.0;
        for (var t = 0; t < valuesMw.Length; t++)
        {
            score = t == 0 ? innovations[t] : (_correlation * score) + (weight * innovations[t]);
            var errorMw = (kept * (givenMw?[t] - _meanMw[t] ?? 0)) + (bandwidth * _deviationMw[t] * score);
            valuesMw[t] = Math.Clamp(_meanMw[t] + (_spread * errorMw), _leastMw, _mostMw);
        }

        return valuesMw;
    }

    /// <summary>
    /// variance_t = c·level_t^p, by maximum likelihood. The errors of load grow with its level (p = 2), and those of
    /// wind often do not (p = 0). A period whose level is zero, like the sun's night, has no error.
    /// </summary>
    private static double[] PooledVariances(double[] variances, double[] levelsMw)
    {
        var active = Enumerable.Range(0, variances.Length).Where(t => levelsMw[t] > 0).ToArray();
        return ((double[])[0, 1, 2]).Select(Fit).MinBy(fit => active.Sum(t => Math.Log(fit[t])))!;

        double[] Fit(double power)
        {
            var factor = active.Sum(t => variances[t] / Math.Pow(levelsMw[t], power)) / active.Length;
            return Array.ConvertAll(levelsMw, level => level > 0 ? factor * Math.Pow(level, power) : 0);
        }
    }

    private static double Autocorrelation(double[][] scores, int lag) =>
        Normalized([.. scores.SelectMany(day => day[lag..])])
            .Dot(Normalized([.. scores.SelectMany(day => day[..^lag])]));

    private static double[] Normalized(double[] values) =>
        values.Norm() is > 0 and var norm ? values.Times(1 / norm) : values;
}
