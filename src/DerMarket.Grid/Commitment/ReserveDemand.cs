using DerMarket.Core;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Grid.Commitment;

/// <summary>
/// An operating reserve demand curve: what a lack of room costs, from the samples' errors of net load. The errors e_j
/// are grouped in strata, finer in the tails, and each has a probability π_j.
/// <code>
/// cost = Σ π_j·(price of shedding or curtailment − a unit's deployment price)·max(0, |e_j| − room)
/// </code>
/// </summary>
internal sealed class ReserveDemand
{
    private static readonly double[] Quantiles = [0, 0.02, 0.1, 0.25, 0.5, 0.7, 0.85, 0.93, 0.97, 0.99, 0.997, 1];

    /// <summary>The strata of the forecast error in each period.</summary>
    private readonly (double Probability, double ErrorMw)[][] _strata;

    public ReserveDemand(MarketDay day)
    {
        var series = day.Forecast.OrderedSeries();
        var samples = DaySampler.ForSizing(day);
        _strata = Series.Of(day.Horizon.Periods, t =>
            Stratify(
                samples.Select(sample =>
                    (
                        series
                            .Select(
                                (one, k) => (one.Kind == SeriesKind.Load ? 1 : -1) * (sample.SeriesMw[k][t] - one.Mw[t])
                            )
                            .Sum(),
                        sample.Probability
                    )
                )
            )
        );
    }

    public bool HasSpread => _strata.Any(period => period.Any(stratum => stratum.ErrorMw != 0));

    /// <param name="roomMw">It may be negative, as when load is already shed in the schedule.</param>
    /// <param name="lackCost">Per MW that is missing, each way.</param>
    /// <param name="quickStarts">Room up that is free to hold, with its cost per MW that is used.</param>
    public void AddTo(
        LinearModel model,
        int period,
        (LinearExpression Up, LinearExpression Down) roomMw,
        UpDown lackCost,
        (LinearExpression Mw, double Cost)[] quickStarts
    )
    {
        var startable = Array.ConvertAll(quickStarts, group => (Mw: model.AddVariable(), group.Cost));
        foreach (var (own, group) in startable.Zip(quickStarts))
        {
            model.AddAtMost(own.Mw, group.Mw);
        }

        foreach (var (probability, errorMw) in _strata[period])
        {
            var lackMw = model.AddVariable(cost: probability * (errorMw > 0 ? lackCost.Up : lackCost.Down));
            var coveredMw = errorMw > 0 ? roomMw.Up + StartedMw(probability) : roomMw.Down;
            model.AddAtMost(Math.Abs(errorMw), coveredMw + lackMw);
        }

        LinearExpression StartedMw(double probability)
        {
            var started = Array.ConvertAll(startable, group => model.AddVariable(cost: probability * group.Cost));
            foreach (var (mw, group) in started.Zip(startable))
            {
                model.AddAtMost(mw, group.Mw);
            }

            return LinearExpression.Sum(started);
        }
    }

    private static (double Probability, double ErrorMw)[] Stratify(
        IEnumerable<(double ErrorMw, double Probability)> samples
    )
    {
        var sorted = samples.Order().ToArray();
        var sums = Array.ConvertAll(sorted, sample => sample.Probability).Cumulative();
        return
        [
            .. from i in Enumerable.Range(0, sorted.Length)
            let middle = (sums[i] - (sorted[i].Probability / 2)) / sums[^1]
            group sorted[i] by (
                Array.FindLastIndex(Quantiles, quantile => quantile <= middle),
                sorted[i].ErrorMw > 0
            ) into stratum
            let probability = stratum.Sum(sample => sample.Probability)
            select (probability / sums[^1], stratum.Sum(sample => sample.Probability * sample.ErrorMw) / probability),
        ];
    }
}
