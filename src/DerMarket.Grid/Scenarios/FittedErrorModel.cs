using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace DerMarket.Grid.Scenarios;

/// <summary>
/// A law of forecast errors that is fitted to given days: a <see cref="SeriesErrorLaw"/> for each series that varies,
/// with innovations from a factor model of their cross-correlation.
/// <code>
/// innovation = loadings·(shared standard normals) + residual·(an own standard normal)
/// </code>
/// </summary>
internal sealed class FittedErrorModel
{
    /// <summary>Up to this many series, the correlation is kept whole.</summary>
    private const int MaxFactors = 32;

    private readonly double[][] _forecastMw;
    private readonly (int Series, SeriesErrorLaw Law)[] _laws;
    private readonly double[][] _loadings;
    private readonly double[] _residuals;

    public FittedErrorModel(MarketDay day, SampleDay[] given)
    {
        var ordered = day.Forecast.OrderedSeries();
        var probabilities = Array.ConvertAll(given, one => one.Probability);
        _forecastMw = Array.ConvertAll(ordered, series => series.Mw);
        _laws =
        [
            .. from k in Enumerable.Range(0, ordered.Length)
            let daysMw = Array.ConvertAll(given, one => one.SeriesMw[k])
            where daysMw.Any(mw => !mw.AsSpan().SequenceEqual(_forecastMw[k]))
            select (k, new SeriesErrorLaw(ordered[k], daysMw, probabilities, day.Horizon)),
        ];
        _loadings =
            _laws.Length == 0
                ? []
                : PrincipalLoadings(Matrix<double>.Build.DenseOfColumnArrays(_laws.Select(one => one.Law.UnitScores)))
                    .ToRowArrays();
        _residuals = Array.ConvertAll(_loadings, row => Math.Sqrt(Math.Max(0, 1 - row.Dot(row))));
    }

    /// <summary>Days that have only the fitted figures in common with the given ones.</summary>
    public SampleDay[] Draw(int count, Random random) => Draw(new SampleDay?[count], random);

    /// <summary>One day around each of these, or from the Gaussian alone where it is null.</summary>
    public SampleDay[] Draw(SampleDay?[] around, Random random) =>
        Series.Of(around.Length, d => new SampleDay($"draw {d + 1}", 1.0 / around.Length, DrawDay(around[d], random)));

    /// <summary>
    /// The eigenvectors of the correlation ZᵀZ, each times the root of its eigenvalue. For many series, a randomized
    /// range finder first narrows them to the leading few.
    /// </summary>
    private static Matrix<double> PrincipalLoadings(Matrix<double> scores)
    {
        var basis =
            scores.ColumnCount <= MaxFactors
                ? Matrix<double>.Build.DenseIdentity(scores.ColumnCount)
                : LeadingRange(scores);
        var projected = scores * basis;
        var eigen = projected.TransposeThisAndMultiply(projected).Evd(Symmetricity.Symmetric);
        return basis * eigen.EigenVectors * eigen.D.Map(value => Math.Sqrt(Math.Max(0, value)));
    }

    private static Matrix<double> LeadingRange(Matrix<double> scores)
    {
        var probes = Matrix<double>.Build.Random(scores.ColumnCount, MaxFactors, new Normal(new Random(1)));
        return scores.TransposeThisAndMultiply(scores * probes).QR(QRMethod.Thin).Q;
    }

    private double[][] DrawDay(SampleDay? around, Random random)
    {
        var periods = _forecastMw[0].Length;
        var shared = Series.Of(periods, _ => StandardNormals(_loadings.FirstOrDefault()?.Length ?? 0));
        double[][] seriesMw = [.. _forecastMw];
        foreach (var (i, (series, law)) in _laws.Index())
        {
            var own = StandardNormals(periods);
            seriesMw[series] = law.Draw(
                Series.Of(periods, t => _loadings[i].Dot(shared[t]) + (_residuals[i] * own[t])),
                around?.SeriesMw[series]
            );
        }

        return seriesMw;

        double[] StandardNormals(int count) => Series.Of(count, _ => Normal.Sample(random, 0, 1));
    }
}
