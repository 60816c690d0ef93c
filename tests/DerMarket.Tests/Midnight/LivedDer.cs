using DerMarket.Core.Days;
using DerMarket.Fleets.Devices;

namespace DerMarket.Tests.Midnight;

/// <summary>
/// A real device that lives through day after day, by the device law written out plainly. It fails the test as soon as
/// it breaks a limit. Its window holds whole periods.
/// </summary>
internal sealed class LivedDer(Der der, Horizon horizon)
{
    private readonly double _slack = 1e-6 * Math.Max(der.MaxPowerMw, -der.MinPowerMw);
    private double? _lastMw;
    private bool _hasLived;

    public Der Der => der;

    public double Level { get; private set; } = der.Level?.Initial ?? 0;

    /// <summary>Its greatest distance from its initial level at a midnight.</summary>
    public double MidnightDrift { get; private set; }

    private int Arrival => der.FirstPeriod - 1 ?? PeriodOf(der.AvailableFrom!.Value);

    private int Departure => (der.LastPeriod ?? PeriodOf(der.AvailableUntil!.Value)) % horizon.Periods;

    private bool IsAlwaysThere => Arrival == Departure;

    public bool IsThereIn(int t) => Arrival < Departure ? t >= Arrival && t < Departure : t >= Arrival || t < Departure;

    /// <param name="powersMw">One for each of the period's equal parts.</param>
    public void Live(int t, double[] powersMw, double ambientC)
    {
        if (t == Arrival && !IsAlwaysThere)
        {
            (Level, _lastMw, _hasLived) = (der.Level?.Initial ?? 0, null, true);
        }

        // Of a stay that began before the first day, nothing is known.
        if (!IsThereIn(t) || !(_hasLived || IsAlwaysThere))
        {
            return;
        }

        var own = der.Limits?.SingleOrDefault(limits => limits.Period == t + 1);
        foreach (var mw in powersMw)
        {
            Within(mw, own?.MinPowerMw ?? der.MinPowerMw, own?.MaxPowerMw ?? der.MaxPowerMw, _slack, "power");
            var stepMw = der.RampMwPerHour * horizon.PeriodHours / powersMw.Length ?? double.MaxValue;
            Within(mw - _lastMw ?? 0, -stepMw, stepMw, _slack, "step");
            _lastMw = mw;
        }

        if (der.Level is not { } level)
        {
            return;
        }

        var theta = Math.Pow(level.Retention, horizon.PeriodHours);
        var inflowMw = powersMw.Average(mw => mw > 0 ? level.ChargeEfficiency * mw : mw / level.DischargeEfficiency);
        Level =
            (theta * Level)
            + (level.Conversion * horizon.PeriodHours * inflowMw)
            + ((1 - theta) * (der.Kind == DerKind.ThermalLoad ? ambientC : 0));
        var least = Math.Max(
            own?.LevelMin ?? level.Min,
            (t + 1) % horizon.Periods == Departure ? level.FinalMin ?? level.Min : double.MinValue
        );
        Within(Level, least, own?.LevelMax ?? level.Max, _slack * Math.Abs(level.Conversion), "level");
        MidnightDrift = Math.Max(MidnightDrift, t + 1 == horizon.Periods ? Math.Abs(Level - level.Initial) : 0);

        void Within(double value, double low, double high, double slack, string what) =>
            Assert.True(
                value >= low - slack && value <= high + slack,
                $"In period {t + 1} the {what} {value} is outside {low} to {high}: {der}"
            );
    }

    private int PeriodOf(TimeOnly time) => (int)(time.ToTimeSpan().TotalMinutes / horizon.PeriodMinutes);
}
