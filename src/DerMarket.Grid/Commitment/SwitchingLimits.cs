using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Commitment;

/// <summary>What a unit can do in each period while its commitment is still open.</summary>
internal sealed class SwitchingLimits
{
    private readonly CommitmentRules _rules;
    private readonly UpDown _rampMw;

    public SwitchingLimits(MarketDay day, ThermalUnit unit)
    {
        var open = GridAvailability.Of(day) with { Commitment = null };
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

    /// <summary>
    /// The most that it gives in a period in which it starts. It may step out of an outage at any output.
    /// </summary>
    public double StartMw(int t) => t > 0 && IsOut[t - 1] ? Derated[t].MaxMw : Within(t, _rules.StartupMw, _rampMw.Up);

    /// <summary>The most that it gives in its last period before a stop.</summary>
    public double StopMw(int t) =>
        t + 1 < IsOut.Length && IsOut[t + 1] ? Derated[t].MaxMw : Within(t, _rules.ShutdownMw, _rampMw.Down);

    private double Within(int t, double? statedMw, double rampMw) =>
        Math.Clamp(
            Math.Min(statedMw ?? double.PositiveInfinity, Derated[t].MinMw + rampMw),
            Derated[t].MinMw,
            Derated[t].MaxMw
        );
}
