using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.StoredEnergy;

/// <summary>
/// The error of net load as a Markov chain. Its states are classes between fixed quantiles of each period's error, and
/// its transitions are counted over all sample days and periods.
/// </summary>
internal sealed class ErrorChain
{
    private static readonly double[] Quantiles = [0.01, 0.04, 0.12, 0.25, 0.42, 0.58, 0.75, 0.88, 0.96, 0.99];

    public ErrorChain(PowerSystem system, SampleDay[] samples)
    {
        var errorsMw = Series.Of(system.Horizon.Periods, t =>
            Array.ConvertAll(samples, day =>
                system.ErrorMw(t, new Estimate(Array.ConvertAll(day.SeriesMw, mw => mw[t])))
            )
        );
        var weights = Array.ConvertAll(samples, day => day.Probability);
        EdgesMw = Array.ConvertAll(errorsMw, own => QuantilesOf(own, weights));
        var classes = Series.Of(errorsMw.Length, t => Array.ConvertAll(errorsMw[t], mw => ClassOf(mw, EdgesMw[t])));
        MeansMw = Series.Of(errorsMw.Length, t => Series.Of(Classes, n => MeanMw(t, n)));
        var counts = Series.Of(Classes, _ => new double[Classes]);
        foreach (var (before, after) in classes.Zip(classes.Skip(1)))
        {
            for (var d = 0; d < samples.Length; d++)
            {
                counts[before[d]][after[d]] += weights[d];
            }
        }

        Transitions = Array.ConvertAll(counts, row => row.Sum() > 0 ? row.Times(1 / row.Sum()) : Probabilities);

        double MeanMw(int t, int n)
        {
            var own = Series.Of(samples.Length, d => classes[t][d] == n ? weights[d] : 0);
            return own.Sum() > 0 ? own.Dot(errorsMw[t]) / own.Sum() : EdgesMw[t][Math.Max(0, n - 1)];
        }
    }

    public static int Classes => Quantiles.Length + 1;

    /// <summary>Of each class.</summary>
    public static double[] Probabilities { get; } = ((double[])[.. Quantiles, 1]).Minus([0, .. Quantiles]);

    /// <summary>By period: the errors between the classes.</summary>
    public double[][] EdgesMw { get; }

    /// <summary>By period and class.</summary>
    public double[][] MeansMw { get; }

    /// <summary>From a class to each class of the next period.</summary>
    public double[][] Transitions { get; }

    public static int ClassOf(double errorMw, double[] edgesMw) =>
        Array.FindIndex(edgesMw, edgeMw => errorMw <= edgeMw) is >= 0 and var n ? n : edgesMw.Length;

    private static double[] QuantilesOf(double[] values, double[] weights)
    {
        var sorted = values.Zip(weights).Order().ToArray();
        var sums = Array.ConvertAll(sorted, one => one.Second).Cumulative();
        return Array.ConvertAll(Quantiles, q => sorted[Array.FindIndex(sums, sum => sum >= q * sums[^1])].First);
    }
}
