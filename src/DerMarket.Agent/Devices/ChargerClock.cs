namespace DerMarket.Agent.Devices;

/// <summary>
/// How far a charger's clock is off, as when it gives local time as UTC. Live readings lie equally far from the agent's
/// time, one after the other. Those that it has kept while it was offline do not.
/// </summary>
internal sealed class ChargerClock
{
    /// <summary>Its limits and readings allow for this much by themselves.</summary>
    private static readonly TimeSpan Harmless = TimeSpan.FromMinutes(1);

    private static readonly TimeSpan MaxAhead = TimeSpan.FromDays(1);
    private static readonly TimeSpan Jitter = TimeSpan.FromSeconds(10);

    private (TimeSpan Ahead, DateTimeOffset At)? _last;

    public TimeSpan Ahead { get; private set; }

    /// <summary>A time that is absurd stays as it is.</summary>
    public DateTimeOffset ToAgent(DateTimeOffset told) => told.Year is > 1 and < 9999 ? told - Ahead : told;

    /// <returns>Whether its clock has turned out to be elsewhere.</returns>
    public bool Observe(DateTimeOffset told, DateTimeOffset now)
    {
        if (now - _last?.At < 2 * Jitter)
        {
            return false;
        }

        var (ahead, before) = (told - now, Ahead);
        if (
            (ahead - _last?.Ahead)?.Duration() <= Jitter
            && (ahead - Ahead).Duration() > Harmless
            && ahead.Duration() <= MaxAhead
        )
        {
            Ahead = ahead;
        }

        _last = (ahead, now);
        return Ahead != before;
    }
}
