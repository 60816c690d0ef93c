namespace DerMarket.Hosting.Simulation;

/// <summary>A clock that moves only when it is told to. Its timers still run in real time.</summary>
/// <param name="speed">How many times as fast as real time it is to move by itself. Null for not at all.</param>
internal sealed class SimulatedClock(DateTimeOffset start, double? speed = null) : TimeProvider
{
    private long _ticks = start.UtcTicks;

    public double? Speed => speed;

    public override DateTimeOffset GetUtcNow() => new(Volatile.Read(ref _ticks), TimeSpan.Zero);

    public void Set(DateTimeOffset now) => Volatile.Write(ref _ticks, now.UtcTicks);
}
