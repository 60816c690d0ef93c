using DerMarket.Core;
using DerMarket.Grid.Forecasts;

namespace DerMarket.Grid.Scenarios;

/// <summary>
/// Fast forward selection (Heitsch and Römisch, 2003), with the Euclidean distance over all series and periods.
/// </summary>
internal static class ScenarioReduction
{
    /// <summary>
    /// Picks, one after another, the scenario that most shortens the expected distance to the nearest pick. Each
    /// scenario's probability then goes to its nearest pick. Fewer are picked if the rest only repeat them.
    /// </summary>
    public static Scenario[] FastForwardSelect(Forecast forecast, int count)
    {
        var scenarios = forecast.Scenarios;
        var distances = Distances(forecast);
        var nearest = Series.Of(scenarios.Length, _ => double.PositiveInfinity);
        var picks = new List<int>();
        while (picks.Count < count && nearest.Max() > 0)
        {
            var pick = Enumerable.Range(0, scenarios.Length).Where(s => nearest[s] > 0).MinBy(ExpectedDistanceWith);
            picks.Add(pick);
            nearest = Series.Of(scenarios.Length, s => Math.Min(nearest[s], distances[pick][s]));
        }

        var redistributed = Enumerable
            .Range(0, scenarios.Length)
            .ToLookup(s => picks.MinBy(pick => distances[pick][s]), s => scenarios[s].Probability);
        return [.. picks.Order().Select(pick => scenarios[pick] with { Probability = redistributed[pick].Sum() })];

        double ExpectedDistanceWith(int pick)
        {
            var sum = 0.0;
            for (var s = 0; s < scenarios.Length; s++)
            {
                sum += scenarios[s].Probability * Math.Min(nearest[s], distances[pick][s]);
            }

            return sum;
        }
    }

    private static double[][] Distances(Forecast forecast)
    {
        var varied = forecast
            .Series.IntersectBy(
                forecast.Scenarios.SelectMany(scenario => scenario.Series, (_, series) => series.Name),
                series => series.Name
            )
            .OrderBy(series => series.Kind)
            .ThenBy(series => series.Bus)
            .ToArray();
        var points = Array.ConvertAll(forecast.Scenarios, scenario =>
        {
            var own = scenario.Series.ToDictionary(series => series.Name);
            return varied.SelectMany(series => own.GetValueOrDefault(series.Name, series).Mw).ToArray();
        });
        var distances = Series.Of(points.Length, _ => new double[points.Length]);
        for (var one = 0; one < points.Length; one++)
        {
            for (var other = 0; other < one; other++)
            {
                distances[one][other] = Distance(points[one], points[other]);
                distances[other][one] = distances[one][other];
            }
        }

        return distances;
    }

    private static double Distance(double[] one, double[] other)
    {
        var sum = 0.0;
        for (var i = 0; i < one.Length; i++)
        {
            sum += (one[i] - other[i]) * (one[i] - other[i]);
        }

        return Math.Sqrt(sum);
    }
}
