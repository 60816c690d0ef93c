using DerMarket.Core;
using DerMarket.Core.Days;

namespace DerMarket.Fleets.Devices;

/// <summary>A DER's state equation (1) over one window; see <see cref="StorageLevel"/>.</summary>
internal sealed class DerDynamics
{
    private readonly Der _der;
    private readonly int[] _periods;
    private readonly double[] _shares;
    private readonly double[] _ambient;
    private readonly double _retention;
    private readonly double _rampMw;
    private readonly DerLimits[] _limits;
    private readonly double _loss;

    /// <summary>Level per MW and period. A DER that works one way only is linear, whatever its efficiency.</summary>
    private readonly double[] _gains;

    /// <param name="isCarriedOver">Then the day before has left it at its final level or above.</param>
    public DerDynamics(Der der, AvailabilityWindow window, Horizon horizon, double[] temperatureC, bool isCarriedOver)
    {
        PlannedInitial =
            isCarriedOver && der.Level?.FinalMin > der.Level?.Initial ? der.Level?.FinalMin : der.Level?.Initial;
        var own = der.Limits?.ToDictionary(limits => limits.Period - 1);
        _der = der;
        _periods = window.ProxyPeriods(horizon);
        _shares = window.Shares;
        _ambient = Array.ConvertAll(_periods, t => der.Kind == DerKind.ThermalLoad ? temperatureC[t] : 0);
        _retention = Math.Pow(der.Level?.Retention ?? 1, horizon.PeriodHours);
        _limits = Array.ConvertAll(_periods, t =>
            DerLimits.Of(der, own?.GetValueOrDefault(t)).WithMinRunning(der.MinRunningMw ?? 0)
        );

        var charges = _limits.Any(limits => limits.MaxMw > 0);
        var (kappaIn, kappaOut) = (der.Level?.ChargeEfficiency ?? 1, der.Level?.DischargeEfficiency ?? 1);
        _loss = charges && _limits.Any(limits => limits.MinMw < 0) ? (1 / (kappaIn * kappaOut)) - 1 : 0;
        _gains = Array.ConvertAll(_limits, limits =>
            limits.Conversion * horizon.PeriodHours * (charges ? kappaIn : 1 / kappaOut)
        );

        var rampMw = der.RampMwPerHour * horizon.PeriodHours ?? double.PositiveInfinity;
        CanKeepRamp = CanFollowLimits(rampMw);
        _rampMw = CanKeepRamp ? rampMw : double.PositiveInfinity;
    }

    /// <summary>
    /// Whether it can keep its ramp limit. If its power limits change faster than the ramp allows, they prevail.
    /// </summary>
    public bool CanKeepRamp { get; }

    /// <summary>The level from which its baseline starts. Null if it has none.</summary>
    public double? PlannedInitial { get; }

    public double LargestGain => _gains.MaxAbs();

    public double LargestMw => _limits.Max(limits => Math.Max(Math.Abs(limits.MinMw), Math.Abs(limits.MaxMw)));

    /// <summary>
    /// By how much it misses its level limits whatever it does. An EV may arrive nearly empty and a house start cold,
    /// but a battery outside its limits is at fault.
    /// </summary>
    public double CertainShortfall =>
        Math.Max(
            _der is { Kind: DerKind.Battery, Level: { } level }
                ? Math.Abs(level.Initial - Math.Clamp(level.Initial, level.Min, level.Max))
                : 0,
            _der.Level?.FinalMin - _limits[^1].LevelMax ?? 0
        );

    private int Length => _periods.Length;

    /// <summary>
    /// The owner's baseline. Without one, an EV charges evenly to its target, a thermal load holds its temperature, and
    /// the others rest.
    /// </summary>
    public double[] DefaultBaseline()
    {
        switch (_der)
        {
            case { BaselineMw: [var constant] }:
                return _shares.Times(constant);
            case { BaselineMw: { } own }:
                return Array.ConvertAll(_periods, t => own[Math.Min(t, own.Length - 1)]);
            case { Kind: DerKind.Ev, Level: { FinalMin: { } target } level }:
                var missing = Math.Max(0, target - (level.Initial * Math.Pow(_retention, Length)));
                var kept = Enumerable
                    .Range(0, Length)
                    .Sum(i => Math.Pow(_retention, i) * _shares[^(i + 1)] * (_gains[^(i + 1)] / _gains[0]));
                return _shares.Times(missing / (_gains[0] * kept));
            case { Kind: DerKind.ThermalLoad, Level: { } level }:
                return Series.Of(Length, i =>
                    (1 - _retention) * (HeldLevel(level, i) - _ambient[i]) / _gains[i] is var mw && mw < 0
                        ? mw / (1 + _loss)
                        : mw
                );
            default:
                return new double[Length];
        }
    }

    /// <summary>
    /// The limits around zero power. With stored_i = (level_i − idle_i) / gain_i, a gain that changes becomes a
    /// retention that changes: stored_i = θ·(gain_(i−1) / gain_i)·stored_(i−1) + power_i.
    /// </summary>
    /// <param name="first">The place in the window from which they are wanted.</param>
    /// <param name="opening">The level before that place. Default: <see cref="PlannedInitial"/>.</param>
    public DerFlexibility Limits(int first = 0, double? opening = null)
    {
        double[] relativeGains = _gains.Any(gain => gain != _gains[0]) ? _gains.Times(1 / _gains[0]) : [];

        // No profile comes near this bound. It stands in for limits that are absent or absurdly wide.
        var far =
            2
            * (Length + 1)
            * (1 + _loss)
            * LargestMw
            * (relativeGains is [] ? 1 : relativeGains.Max() / relativeGains.Min());
        var limits = new DerFlexibility(
            _periods[0],
            _retention,
            Series.Of(Length, i => _shares[i] * _limits[i].MinMw),
            Series.Of(Length, i => _shares[i] * _limits[i].MaxMw),
            Series.Of(Length, _ => -far),
            Series.Of(Length, _ => far)
        )
        {
            Loss = _loss,
            RampMw = _rampMw,
            Gains = relativeGains,
        };
        if (_der.Level is not { } level)
        {
            return limits.Slice(_periods[first], first..);
        }

        var idle = opening ?? PlannedInitial.GetValueOrDefault();
        for (var i = first; i < Length; i++)
        {
            idle = (_retention * idle) + ((1 - _retention) * _ambient[i]);
            var (least, most) = (_limits[i].LevelMin, _limits[i].LevelMax);
            var one = ((i == Length - 1 ? Math.Clamp(level.FinalMin ?? least, least, most) : least) - idle) / _gains[i];
            var other = (most - idle) / _gains[i];
            limits.MinStored[i] = Math.Max(-far, Math.Min(one, other));
            limits.MaxStored[i] = Math.Min(far, Math.Max(one, other));
        }

        return limits.Slice(_periods[first], first..);
    }

    /// <summary>
    /// The levels at which a DER that stays connected may end a day: those within its last limits from which it can
    /// live through another like it, by backward reachability.
    /// </summary>
    public (double Least, double Most) MidnightLevels()
    {
        var last = (
            Least: Math.Max(_limits[^1].LevelMin, _der.Level!.FinalMin ?? double.MinValue),
            Most: _limits[^1].LevelMax
        );
        var (least, most) = last;
        for (var i = Length - 1; i >= 0; i--)
        {
            var (one, other) = (LevelAfter(i, 0, _limits[i].MinMw), LevelAfter(i, 0, _limits[i].MaxMw));
            least = (Math.Max(least, _limits[i].LevelMin) - Math.Max(one, other)) / _retention;
            most = (Math.Min(most, _limits[i].LevelMax) - Math.Min(one, other)) / _retention;
        }

        (least, most) = (Math.Max(least, last.Least), Math.Min(most, last.Most));
        return least <= most ? (least, most) : last;
    }

    /// <summary>Levels as differences from another, in MW times periods at this place in the window.</summary>
    public (double Low, double High) AsStored(int i, (double Least, double Most) levels, double from)
    {
        var (one, other) = ((levels.Least - from) / _gains[i], (levels.Most - from) / _gains[i]);
        return (Math.Min(one, other), Math.Max(one, other));
    }

    /// <summary>
    /// The level before each period of a profile, which starts at this place in the window and level.
    /// </summary>
    public double[] LevelsBefore(int first, double level, double[] profileMw)
    {
        var levels = new double[profileMw.Length];
        foreach (var (i, mw) in profileMw.Index())
        {
            levels[i] = level;
            level = LevelAfter(first + i, level, mw);
        }

        return levels;
    }

    /// <summary>The level after a period at this place in the window.</summary>
    public double LevelAfter(int i, double level, double mw) =>
        (_retention * level) + ((1 - _retention) * _ambient[i]) + (_gains[i] * (mw < 0 ? (1 + _loss) * mw : mw));

    /// <summary>What a difference in level before a period leaves after it, in MW times periods.</summary>
    public double StoredAfter(int i, double levelDifference) => _retention * levelDifference / _gains[i];

    /// <summary>The first temperature or, where a period's own band excludes that, the band's nearer end.</summary>
    private double HeldLevel(StorageLevel level, int i) =>
        _der.Limits is null ? level.Initial : Math.Clamp(level.Initial, _limits[i].LevelMin, _limits[i].LevelMax);

    private bool CanFollowLimits(double rampMw)
    {
        var (low, high) = (double.NegativeInfinity, double.PositiveInfinity);
        foreach (var limits in _limits)
        {
            (low, high) = (Math.Max(low - rampMw, limits.MinMw), Math.Min(high + rampMw, limits.MaxMw));
            if (low > high)
            {
                return false;
            }
        }

        return true;
    }
}
