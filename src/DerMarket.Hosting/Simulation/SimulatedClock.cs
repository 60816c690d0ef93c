namespace DerMarket.Hosting.Simulation;

/// <summary>A clock that moves only when it is told to. Its timers still run in real time.</summary>
/// <param name="speed">How many times as fast as real time it is to move by itself. Null for not at all.</param>
internal sealed class SimulatedClock(DateTimeOffset start, double? speed = null) : TimeProvider
{
    private long _ticks = start.UtcTicks;

    public double? Speed => speed;

    public override DateTimeOffset GetUtcNow() => new(Volatile.Read(ref _ticks), TimeSpan.Zero);

    /// <summary>What the agents on a broker read. It moves first, so that no call comes before its time.</summary>
    private FileClock? Shared { get; init; }

    /// <summary>A clock in a file. If the file already shows a later time, it goes on from there.</summary>
    /// <exception cref="FormatException">The file holds something else.</exception>
    public static SimulatedClock KeptIn(string path, DateTimeOffset start, double? speed)
    {
        var file = new FileClock(path);
        var now = File.Exists(path) ? new[] { start, file.GetUtcNow() }.Max() : start;
        return new SimulatedClock(now, speed) { Shared = file };
    }

    public void Set(DateTimeOffset now)
    {
        Shared?.Set(now);
        Volatile.Write(ref _ticks, now.UtcTicks);
    }
}
