using DerMarket.Core;

namespace DerMarket.Fleets.Devices;

/// <summary>A DER's state equation (1) over one window; see <see cref="StorageLevel"/>.</summary>
/// <param name="periods">For each period of the window, the period of the day whose baseline it takes.</param>
/// <param name="ambient">What its level drifts towards, per period of the window.</param>
internal sealed class DerDynamics(Der der, int[] periods, double[] ambient, double periodHours)
{
    private readonly double _retention = Math.Pow(der.Level?.Retention ?? 1, periodHours);

    /// <summary>Level per MW and period. A DER that works one way only is linear, whatever its efficiency.</summary>
    public double Gain { get; } =
        der.Level is { } level
            ? level.Conversion
                * periodHours
                * (der.MaxPowerMw > 0 ? level.ChargeEfficiency : 1 / level.DischargeEfficiency)
            : 0;

    private double Loss =>
        der is { MinPowerMw: < 0, MaxPowerMw: > 0, Level: { } level }
            ? (1 / (level.ChargeEfficiency * level.DischargeEfficiency)) - 1
            : 0;

    private int Length => periods.Length;

    /// <summary>
    /// The owner's baseline. Without one, an EV charges evenly to its target, a thermal load holds its temperature, and
    /// the others rest.
    /// </summary>
    public double[] DefaultBaseline()
    {
        switch (der)
        {
            case { BaselineMw: { } own }:
                return Array.ConvertAll(periods, t => own[Math.Min(t, own.Length - 1)]);
            case { Kind: DerKind.Ev, Level: { FinalMin: { } target } level }:
                var missing = Math.Max(0, target - (level.Initial * Math.Pow(_retention, Length)));
                var rate = missing / (Gain * Enumerable.Range(0, Length).Sum(i => Math.Pow(_retention, i)));
                return Series.Of(Length, _ => rate);
            case { Kind: DerKind.ThermalLoad, Level: { } level }:
                return Array.ConvertAll(ambient, celsius =>
                    (1 - _retention) * (level.Initial - celsius) / Gain is var mw && mw < 0 ? mw / (1 + Loss) : mw
                );
            default:
                return new double[Length];
        }
    }

    /// <summary>The limits around zero power.</summary>
    public DerFlexibility Limits()
    {
        // No profile comes near this bound. It stands in for limits that are absent or absurdly wide.
        var far = 2 * (Length + 1) * (1 + Loss) * Math.Max(Math.Abs(der.MinPowerMw), Math.Abs(der.MaxPowerMw));
        var limits = new DerFlexibility(
            periods[0],
            _retention,
            Each(der.MinPowerMw),
            Each(der.MaxPowerMw),
            Each(-far),
            Each(far)
        )
        {
            Loss = Loss,
            RampMw = der.RampMwPerHour * periodHours ?? double.PositiveInfinity,
        };
        if (der.Level is not { } level)
        {
            return limits;
        }

        var idle = level.Initial;
        for (var i = 0; i < Length; i++)
        {
            idle = (_retention * idle) + ((1 - _retention) * ambient[i]);
            var least = i == Length - 1 ? Math.Max(level.Min, level.FinalMin ?? level.Min) : level.Min;
            var one = (least - idle) / Gain;
            var other = (level.Max - idle) / Gain;
            limits.MinStored[i] = Math.Max(-far, Math.Min(one, other));
            limits.MaxStored[i] = Math.Min(far, Math.Max(one, other));
        }

        return limits;
    }

    private double[] Each(double value) => Series.Of(Length, _ => value);
}
