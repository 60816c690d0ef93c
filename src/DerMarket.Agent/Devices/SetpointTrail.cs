namespace DerMarket.Agent.Devices;

/// <summary>A device's latest setpoints, against which its measurements are judged.</summary>
/// <param name="settling">How long a device may take to reach a setpoint.</param>
internal sealed class SetpointTrail(TimeSpan settling)
{
    /// <summary>A mean over a longer time than this is not judged.</summary>
    private static readonly TimeSpan Memory = TimeSpan.FromMinutes(20);

    private readonly List<DeviceSetpoint> _sent = [];

    public DeviceSetpoint? At(DateTimeOffset now) => _sent is [.., var last] && now < last.Until ? last : null;

    public void Add(DeviceSetpoint setpoint)
    {
        if (_sent is [.., var last] && last.Until < setpoint.From - settling)
        {
            _sent.Clear();
        }

        _sent.Add(setpoint);
        _sent.RemoveRange(0, Math.Max(0, _sent.FindLastIndex(one => one.From < setpoint.From - Memory)));
    }

    public void Clear() => _sent.Clear();

    /// <summary>
    /// How far a power lies outside the setpoints that the device may have been following. Null if it had none.
    /// </summary>
    /// <param name="since">From when it is a mean, or the same as <paramref name="now"/>.</param>
    public double? MissKw(double measuredKw, DateTimeOffset since, DateTimeOffset now)
    {
        var first = _sent.FindLastIndex(one => one.From <= since - settling);
        if (first < 0 || At(now) is null)
        {
            return null;
        }

        var held = _sent[first..];
        return measuredKw - Math.Clamp(measuredKw, held.Min(one => one.PowerKw), held.Max(one => one.PowerKw));
    }
}
