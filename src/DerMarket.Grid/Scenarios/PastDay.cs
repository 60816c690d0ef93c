using DerMarket.Core;

namespace DerMarket.Grid.Scenarios;

/// <summary>What was forecast for a day of 24 hours, and what came. Both are by the name of the series.</summary>
internal sealed record PastDay(
    DateOnly Date,
    Dictionary<string, double[]> ForecastMw,
    Dictionary<string, double[]> ActualMw
)
{
    public DailyForecastErrors Errors() =>
        new(Date, ActualMw.ToDictionary(series => series.Key, series => series.Value.Minus(ForecastMw[series.Key])));

    /// <summary>A history of this day alone.</summary>
    public ForecastErrorHistory ToHistory() =>
        new(
            [Errors()],
            ActualMw.ToDictionary(
                series => series.Key,
                series => Math.Max(series.Value.Max(), ForecastMw[series.Key].Max())
            )
        );
}
