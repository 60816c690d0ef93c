using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Operator;

internal sealed record OperatorSettings(Market Market, Network Network)
{
    /// <summary>
    /// The past errors from which scenarios are made for a forecast that has none. Default: none, so the error model is
    /// used.
    /// </summary>
    public Func<ForecastErrorHistory> History { get; init; } = () => ForecastErrorHistory.None;

    /// <summary>How often the database is asked for clearings that are due. Default: a quarter of a second.</summary>
    public TimeSpan PollInterval { get; init; } = TimeSpan.FromMilliseconds(250);
}
