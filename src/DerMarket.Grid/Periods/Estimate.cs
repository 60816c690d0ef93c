namespace DerMarket.Grid.Periods;

/// <summary>The load and renewable output on which one period is dispatched: sampled, forecast or measured.</summary>
/// <param name="SeriesMw">In the order of <see cref="Forecasts.Forecast.OrderedSeries"/>.</param>
internal readonly record struct Estimate(double[] SeriesMw);
