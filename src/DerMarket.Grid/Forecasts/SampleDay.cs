namespace DerMarket.Grid.Forecasts;

/// <summary>One way that the day turns out, as it is operated: drawn, given or measured.</summary>
/// <param name="SeriesMw">By series, in the order of <see cref="Forecast.OrderedSeries"/>, and period.</param>
internal sealed record SampleDay(string Name, double Probability, double[][] SeriesMw)
{
    /// <summary>The scenarios, with probabilities that add up to 1.</summary>
    public static SampleDay[] Of(Forecast forecast, Scenario[] scenarios)
    {
        var total = scenarios.Sum(scenario => scenario.Probability);
        return Array.ConvertAll(scenarios, scenario => new SampleDay(
            scenario.Name,
            scenario.Probability / total,
            Array.ConvertAll(forecast.OrderedSeriesOf(scenario), series => series.Mw)
        ));
    }
}
