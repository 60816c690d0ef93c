using DerMarket.Agent.Delivery;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Operation;

namespace DerMarket.Agent.Devices;

/// <summary>What a DER's gateway has measured.</summary>
internal sealed record DerReading(double PowerKw, double? LevelKwh = null, double? TemperatureC = null)
{
    public bool HasLevel => (LevelKwh ?? TemperatureC) is not null;

    /// <summary>In MWh or °C.</summary>
    public double? LevelOf(Der der) =>
        der.Level is null ? null
        : der.Kind == DerKind.ThermalLoad ? TemperatureC
        : LevelKwh / 1000;
}

/// <summary>A registered DER behind a gateway: what it last measured, and whether it follows its setpoints.</summary>
/// <param name="since">From when it could have been heard.</param>
internal sealed class MeasuredDer(DateTimeOffset since)
{
    private const double ToleranceShare = 0.05;

    private readonly SetpointTrail _sent = new(TimeSpan.FromSeconds(30));
    private DateTimeOffset _heardAt = since;

    private (DateTimeOffset Start, double? Kw)? _step;
    private (bool IsOn, DateTimeOffset Since)? _switched;

    /// <summary>What it drew when it last missed a setpoint. Null while it follows.</summary>
    private double? _stuckKw;

    /// <summary>Null until it has had a setpoint.</summary>
    public Der? Der { get; set; }

    /// <summary>The time over which its setpoints are means.</summary>
    public TimeSpan Period { get; set; }

    public DerReading? Reading { get; private set; }

    public LevelEstimate Level { get; } = new();

    /// <summary>By how much it draws more than it is told to, while it follows.</summary>
    public double BiasKw { get; private set; }

    public bool GivesLevel => Reading?.HasLevel == true;

    public bool Follows => _stuckKw is null;

    public bool IsBelieved => Der is null || CanBeTrue(Der);

    private double ToleranceKw => Math.Max(0.05, 1000 * ToleranceShare * (Der!.MaxPowerMw - Der.MinPowerMw));

    public DeviceSetpoint? SetpointAt(DateTimeOffset now) => _sent.At(now);

    /// <inheritdoc cref="DeviceSetpoint.RunningKw"/>
    public double? RunningKw(double meanKw) =>
        Math.Round(1000 * Der!.MinRunningMw ?? 0, 4) is var leastKw && meanKw != 0 && Math.Abs(meanKw) < leastKw
            ? Math.CopySign(leastKw, meanKw)
            : null;

    /// <summary>A value that cannot be true, such as W given as kW, makes it count as silent.</summary>
    public bool IsSilent(DateTimeOffset now, TimeSpan patience) => now - _heardAt > patience || !IsBelieved;

    /// <summary>
    /// Its level now, carried on from a recent reading by the setpoints that it follows. Null if there is none. One
    /// from before a stay says nothing of it.
    /// </summary>
    public double? LevelAt(DateTimeOffset now, DerRoom room, TimeSpan period, TimeSpan patience) =>
        CanBeTrue(room.Day.Der)
            ? Level.CarriedTo(
                now,
                room,
                period,
                maxAge: patience + (room.Arrives && _sent.At(now) is null ? TimeSpan.Zero : period),
                since =>
                    Follows && _sent.At(since) is { } setpoint ? setpoint.PowerKw
                    : IsSilent(now, patience) ? 1000 * room.BaselineMw
                    : Reading!.PowerKw
            )
            : null;

    /// <summary>The power with which it began a step, from which its ramp counts. Null if that is not known.</summary>
    public double? PowerKwAt(DateTimeOffset stepStart)
    {
        if (_step?.Start != stepStart)
        {
            _step = (
                stepStart,
                Follows && _sent.At(stepStart.AddTicks(-1)) is { } held && held.Until > held.From
                    ? held.PowerKw
                    : Reading?.PowerKw
            );
        }

        return _step.Value.Kw;
    }

    public void Measure(DerReading reading, DateTimeOffset now)
    {
        (Reading, _heardAt, BiasKw) = (reading, now, 0);
        Level.Read(reading, now);
        if (_sent.MissKw(reading.PowerKw, now, now) is not { } missKw)
        {
            return;
        }

        missKw = Switches(reading.PowerKw, now) ? 0 : missKw;

        // One that is stuck meets a setpoint now and then by chance. It follows again once it has moved to one.
        var hasMoved = _stuckKw is not { } stuckKw || Math.Abs(reading.PowerKw - stuckKw) > ToleranceKw;
        _stuckKw =
            Math.Abs(missKw) > ToleranceKw ? reading.PowerKw
            : hasMoved ? null
            : _stuckKw;
        BiasKw = Follows ? missKw : 0;
    }

    /// <returns>Whether the setpoint is new, and so must be sent.</returns>
    public bool Take(DeviceSetpoint setpoint)
    {
        var last = _sent.At(setpoint.From);
        if (
            last is null
                ? setpoint.Until <= setpoint.From
                : (last.PowerKw, last.Until) == (setpoint.PowerKw, setpoint.Until)
        )
        {
            return false;
        }

        _sent.Add(setpoint);
        return true;
    }

    /// <summary>
    /// Whether it is off or on as it was told to be, and for no longer than its share of two periods on end.
    /// </summary>
    private bool Switches(double kw, DateTimeOffset now)
    {
        if (_sent.At(now) is not { RunningKw: { } runningKw } setpoint)
        {
            _switched = null;
            return false;
        }

        var (isOn, onShare) = (kw / runningKw > 0.5, setpoint.PowerKw / runningKw);
        _switched = _switched?.IsOn == isOn ? _switched : (isOn, now);
        return Math.Abs(kw - (isOn ? runningKw : 0)) <= ToleranceKw
            && now - _switched.Value.Since <= 2 * (isOn ? onShare : 1 - onShare) * Period;
    }

    private bool CanBeTrue(Der der) =>
        Reading is null
        || (
            Math.Abs(Reading.PowerKw) <= 2000 * Math.Max(Math.Abs(der.MinPowerMw), Math.Abs(der.MaxPowerMw))
            && DerStateRules.IsLikely(der, Reading.LevelOf(der))
        );
}
