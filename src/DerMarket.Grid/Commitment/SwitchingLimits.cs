using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Commitment;

/// <summary>What a unit can do in each period while its commitment is still open.</summary>
internal sealed class SwitchingLimits
{
    private readonly CommitmentRules _rules;
    private readonly MarketDay _day;
    private readonly UpDown _rampMw;

    public SwitchingLimits(MarketDay day, ThermalUnit unit)
    {
        var open = GridAvailability.Of(day) with { Commitment = null };
        _day = day;
        _rules = unit.Rules ?? CommitmentRules.AlwaysOn;
        _rampMw = unit.RampMwIn(day.Horizon.PeriodHours);
        Derated = Series.Of(day.Horizon.Periods, t => open.UnitIn(unit, t));
        RampsMw = Series.Of(day.Horizon.Periods, t => open.RampMwInto(unit, t));
        IsOut = Series.Of(day.Horizon.Periods, t => Outage.LimitOf(day.Outages, OutageType.Unit, unit.Row, t) == 0);
    }

    /// <summary>The unit in each period, as its outages leave it.</summary>
    public ThermalUnit[] Derated { get; }

    public UpDown[] RampsMw { get; }

    public bool[] IsOut { get; }

    /// <summary>In periods.</summary>
    public (int Up, int Down) MinimumTimes =>
        _rules.MustRun ? (0, 0) : (PeriodsIn(_rules.MinUpHours), PeriodsIn(_rules.MinDownHours));

    /// <summary>
    /// The most that it gives in a period in which it starts. It may step out of an outage at any output.
    /// </summary>
    public double StartMw(int t) => t > 0 && IsOut[t - 1] ? Derated[t].MaxMw : Within(t, _rules.StartupMw, _rampMw.Up);

    /// <summary>The most that it gives in its last period before a stop.</summary>
    public double StopMw(int t) =>
        t + 1 < IsOut.Length && IsOut[t + 1] ? Derated[t].MaxMw : Within(t, _rules.ShutdownMw, _rampMw.Down);

    public int PeriodsIn(double hours) =>
        (int)Math.Clamp(Math.Ceiling((hours / _day.Horizon.PeriodHours) - 1e-9), 0, IsOut.Length);

    /// <summary>Units switch on the hour, and when an outage begins or ends.</summary>
    public bool CanSwitch(int t) =>
        t == 0 ? _rules.Initial is not null : t * _day.Market.PeriodMinutes % 60 == 0 || IsOut[t] != IsOut[t - 1];

    /// <summary>
    /// Whether the unit must be on or off in a period, or null if it is free. An outage outranks a must-run rule, and
    /// both outrank what is left of a minimum time.
    /// </summary>
    public bool? IsForcedOn(int t)
    {
        if (IsOut[t])
        {
            return false;
        }

        if (_rules.MustRun || _rules.MustRunIn?[t] == true)
        {
            return true;
        }

        if (
            _rules.Initial is { IsOn: true } on
            && t < PeriodsIn(_rules.MinUpHours - on.Hours)
            && !IsOut.AsSpan(0, t).Contains(true)
        )
        {
            return true;
        }

        if (_rules.Initial is { IsOn: false } off && t < PeriodsIn(_rules.MinDownHours - off.Hours))
        {
            return false;
        }

        return null;
    }

    public bool CanStart(int t) => CanSwitch(t) && _rules.CanStartIn?[t] != false;

    public bool CanStop(int t) => CanSwitch(t) && (t > 0 || IsOut[0] || !(_rules.Initial?.Mw > StopMw(0) + 1e-9));

    private double Within(int t, double? statedMw, double rampMw) =>
        Math.Clamp(
            Math.Min(statedMw ?? double.PositiveInfinity, Derated[t].MinMw + rampMw),
            Derated[t].MinMw,
            Derated[t].MaxMw
        );
}
