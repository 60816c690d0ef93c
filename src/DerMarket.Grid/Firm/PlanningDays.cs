using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Grid.Firm;

/// <summary>
/// The few scenarios of the planning model: sample days with their errors stretched, and each also mirrored. Moment
/// matching gives them the spread of all samples in every period, so that it matters little which days are taken.
/// </summary>
internal static class PlanningDays
{
    private const double Stretch = 1.5;

    /// <summary>Keeps a period in which the few days happen to be calm from being blown up.</summary>
    private const double MaxCorrection = 3;

    public static Scenario[] Of(MarketDay day, int days)
    {
        var series = day.Forecast.OrderedSeries();
        var samples = DaySampler.ForSizing(day);
        var few = DaySampler.Thinned(samples, days);
        var stretches = Series.Of(day.Forecast.Periods, t =>
            Stretch * (Spread(few, t) is > 0 and var spread ? Math.Min(MaxCorrection, Spread(samples, t) / spread) : 1)
        );
        return
        [
            .. from sample in few
            from sign in (double[])[1, -1]
            select new Scenario(
                sample.Name,
                sample.Probability / 2,
                [.. series.Zip(sample.SeriesMw, (forecast, mw) => Stretched(forecast, mw, stretches.Times(sign)))]
            ),
        ];

        // The root mean square of the error in net load.
        double Spread(SampleDay[] days, int t) =>
            Math.Sqrt(days.Sum(sample => sample.Probability * Math.Pow(NetError(sample, t), 2)));

        double NetError(SampleDay sample, int t) =>
            series
                .Select((one, k) => (one.Kind == SeriesKind.Load ? 1 : -1) * (sample.SeriesMw[k][t] - one.Mw[t]))
                .Sum();
    }

    private static PowerSeries Stretched(PowerSeries forecast, double[] sampleMw, double[] factors) =>
        forecast with
        {
            Mw =
            [
                .. forecast.Mw.Select(
                    (mw, t) => Math.Max(mw + (factors[t] * (sampleMw[t] - mw)), mw < 0 ? double.NegativeInfinity : 0)
                ),
            ],
        };
}
