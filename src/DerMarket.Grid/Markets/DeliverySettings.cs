namespace DerMarket.Grid.Markets;

/// <summary>How a published day is operated.</summary>
internal sealed record DeliverySettings
{
    private const int UsualDispatchMinutes = 5;

    /// <summary>
    /// Whether the clock drives the day. Default: no, and a period is operated when its actuals come.
    /// </summary>
    public bool Live { get; init; }

    /// <summary>The time between two dispatches of a live day. It divides the period.</summary>
    public int? DispatchMinutes { get; init; }

    /// <summary>Whether spare room and quick starts come before shedding and curtailment. Default: no.</summary>
    public bool LastResort { get; init; }

    /// <summary>By default 5 minutes or, if that does not divide the period, the next longer time that does.</summary>
    public int DispatchMinutesIn(int periodMinutes) =>
        DispatchMinutes
        ?? Enumerable
            .Range(1, periodMinutes)
            .FirstOrDefault(minutes => minutes >= UsualDispatchMinutes && periodMinutes % minutes == 0, periodMinutes);
}
