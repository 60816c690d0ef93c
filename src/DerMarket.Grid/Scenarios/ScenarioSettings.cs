namespace DerMarket.Grid.Scenarios;

/// <summary>How scenarios are made for a forecast that has none, and how many are kept.</summary>
internal sealed record ScenarioSettings
{
    public const int UsualCount = 10;

    /// <summary>
    /// The most that are dispatched. Default: all that are given, or 10 that are generated. From 1 to 1,000.
    /// </summary>
    public int? Count { get; init; }

    /// <summary>
    /// How many are generated before they are reduced: the latest days of the history, or draws. Default: 200. From 1
    /// to 1,000.
    /// </summary>
    public int Pool { get; init; } = 200;

    /// <summary>With the delivery date, it fixes the draws. Default: 1.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>
    /// The standard deviation of the error, as a share of the forecast. Default: 0.02. From 0 to 1, like all that
    /// follow.
    /// </summary>
    public double LoadError { get; init; } = 0.02;

    /// <summary>Default: 0.15.</summary>
    public double WindError { get; init; } = 0.15;

    /// <summary>Default: 0.1.</summary>
    public double SolarError { get; init; } = 0.1;

    /// <summary>Default: 0.</summary>
    public double HydroError { get; init; }

    /// <summary>Between errors that are an hour apart. Default: 0.8.</summary>
    public double HourlyCorrelation { get; init; } = 0.8;

    /// <summary>Between the errors of two series of one kind. Default: 0.75.</summary>
    public double SiteCorrelation { get; init; } = 0.75;

    /// <param name="stream">Different streams give independent draws.</param>
    public Random RandomFor(DateOnly date, int stream) =>
        new(unchecked((Seed * 1_000_003) + date.DayNumber + (stream * 715_827_883)));
}
