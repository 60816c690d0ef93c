using DerMarket.Agent.Delivery;
using DerMarket.Fleets.Operation;

namespace DerMarket.Agent.Devices;

/// <summary>
/// Where a DER's level really is, by dead reckoning. A reading is carried on until a period's start has handed it to
/// the plan. Without one, the level drifts from the plan's whenever the DER draws something else than planned, as it
/// does while it is silent.
/// </summary>
internal sealed class LevelEstimate
{
    private (DerReading Reading, DateTimeOffset At)? _read;
    private (double Level, DateTimeOffset At)? _carried;
    private double _drift;
    private (double PerHour, DateTimeOffset From, DateTimeOffset Until) _drifting;

    public void Read(DerReading reading, DateTimeOffset now)
    {
        if (reading.HasLevel)
        {
            (_read, _carried) = ((reading, now), null);
        }
    }

    /// <param name="kwSince">What it has drawn since an instant.</param>
    /// <returns>Null if no reading that is young enough has a level.</returns>
    public double? CarriedTo(
        DateTimeOffset now,
        DerRoom room,
        TimeSpan period,
        TimeSpan maxAge,
        Func<DateTimeOffset, double> kwSince
    )
    {
        if (
            _read is not var (reading, readAt)
            || now - readAt > maxAge
            || reading.LevelOf(room.Day.Der) is not { } read
            || !DerStateRules.IsLikely(room.Day.Der, read)
        )
        {
            return null;
        }

        var (level, at) = _carried ?? (read, readAt);
        _carried = (room.LevelAfter(level, Math.Clamp((now - at) / period, 0, 1), kwSince(at) / 1000), now);
        return _carried.Value.Level;
    }

    /// <summary>From now on it leaves the plan's level at this rate.</summary>
    public void Drift(double perHour, DateTimeOffset now, DateTimeOffset until) =>
        (_drift, _drifting) = (DriftAt(now), (perHour, now, until));

    public double DriftAt(DateTimeOffset now) =>
        _drift + (_drifting.PerHour * ((now < _drifting.Until ? now : _drifting.Until) - _drifting.From).TotalHours);

    /// <summary>The plan has its real level again.</summary>
    public void Forget(bool keepsReading) => (_drift, _drifting, _read) = (0, default, keepsReading ? _read : null);
}
