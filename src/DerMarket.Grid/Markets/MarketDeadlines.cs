namespace DerMarket.Grid.Markets;

internal sealed record MarketDeadlines
{
    /// <summary>The local time, on the day before delivery, at which inputs are frozen. Default: noon.</summary>
    public TimeOnly GateClosure { get; init; } = new(12, 0);

    /// <summary>
    /// How long a round waits for an agent. Default: 120, or 1,800 with the full certificate. Above 0.
    /// </summary>
    public double? RoundSeconds { get; init; }

    /// <summary>The wait before the first resend; later waits double. Default: 5. Above 0.</summary>
    public double ResendSeconds { get; init; } = 5;

    /// <summary>
    /// How long after gate closure negotiation stops and the best sets so far are cleared. Default: 3,600. Above 0.
    /// </summary>
    public double NegotiationSeconds { get; init; } = 3600;

    /// <summary>
    /// How long after one activation the next may go out without an agent's range. Default: 20, or a round's wait if
    /// that is shorter. Above 0.
    /// </summary>
    public double? ActivationSeconds { get; init; }
}
