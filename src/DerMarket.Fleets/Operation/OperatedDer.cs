using DerMarket.Core.Stores;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Stores;

namespace DerMarket.Fleets.Operation;

/// <summary>
/// One window of a DER on its way through the day, at its real level. Power is a deviation from its baseline, and the
/// level moves as in <see cref="DerFlexibility"/>.
/// </summary>
internal sealed class OperatedDer(DerDayModel day)
{
    /// <summary>
    /// A level this near to the planned one is no deviation. It is a share of the DER's power range for one period.
    /// </summary>
    private const double LevelTolerance = 1e-6;

    private (double[] Low, double[] High)? _viable;

    /// <summary>θ_i·stored_(i−1), for the period that comes next.</summary>
    private double _carried;

    /// <summary>Its deviations in the period that was called last.</summary>
    private CallShare[] _last = [new(1, 0)];
    private bool _hasLeftPlan;

    public DerDayModel Day => day;

    public Participation Participation { get; private set; }

    public bool HasDroppedOut => Participation == Participation.DroppedOut;

    /// <summary>Its level before the period that comes next, and its power under the last call.</summary>
    public DerOpening State { get; private set; } = new(day.Levels?.InitialLevel);

    /// <summary>
    /// A DER with a ramp limit keeps to its planned power and covers for no other, since one period's view does not
    /// show whether it could slow down in time.
    /// </summary>
    public bool FollowsPlan => day.Flexibility is { HasRamp: true } && !_hasLeftPlan;

    public double BaselineMw(int period) => day.BaselineMw[period - day.First];

    public bool Covers(int period) => period >= day.First && !HasEnded(period);

    public bool HasEnded(int period) => period >= day.First + day.BaselineMw.Length;

    /// <param name="restShare">How much of the period before was still to come when the level was measured.</param>
    public void Report(int period, double? level, Participation participation, double restShare)
    {
        Participation = participation;
        _hasLeftPlan |= participation != Participation.Follows;
        if (level is not { } measured || day.Levels is not { } levels)
        {
            return;
        }

        var opening = Covers(period - 1) && !HasDroppedOut ? LevelAtEnd(period - 1, measured, restShare) : measured;
        State = State with { Level = opening };
        if (!HasEnded(period))
        {
            var carried = levels.CarriedInto(Math.Max(0, period - day.First), opening, day.BaselineMw);
            _hasLeftPlan |= Math.Abs(carried - _carried) > LevelTolerance * day.Flexibility?.RangeMw;
            _carried = carried;
        }
    }

    /// <summary>
    /// The power after which it can still keep its limits to the end of its window. If there is none, the nearest.
    /// A DER that has opted out, or has a ramp limit, keeps as near to its baseline as that allows.
    /// </summary>
    public (double LeastMw, double MostMw) Range(int period)
    {
        var i = period - day.First;
        if (HasDroppedOut || day.Flexibility is not { } limits)
        {
            var mw = HasDroppedOut ? -day.BaselineMw[i] : 0;
            return (mw, mw);
        }

        _viable ??= ViableLevels(limits);
        var (least, most) = (PowerTo(period, _viable.Value.Low[i]), PowerTo(period, _viable.Value.High[i]));
        if (!limits.HasRamp && Participation == Participation.Follows)
        {
            return (least, most);
        }

        var wantedMw = Math.Clamp(0, least, most);
        var rampedMw =
            i == 0 || !limits.HasRamp
                ? wantedMw
                : Math.Clamp(wantedMw, _last[^1].Mw + limits.MinStep(i), _last[^1].Mw + limits.MaxStep(i));
        return (limits.WithinPower(i, rampedMw), limits.WithinPower(i, rampedMw));
    }

    /// <summary>The power after which it has stored this much, or the nearest within its power limits.</summary>
    public double PowerTo(int period, double stored)
    {
        var (i, limits) = (period - day.First, day.Flexibility!);
        return limits.WithinPower(i, limits.PowerFor(i, stored - _carried));
    }

    /// <summary>The least and most that the plan can ask of it.</summary>
    public (double LeastMw, double MostMw) PlannedReach(int period)
    {
        var (minMw, maxMw) = DerTubes.WithinRamp(day.Flexibility!);
        return (minMw[period - day.First], maxMw[period - day.First]);
    }

    public OperatedDer Copy() => (OperatedDer)MemberwiseClone();

    /// <param name="deviations">Its losses are those of each, and not those of their mean.</param>
    public void Advance(int period, CallShare[] deviations)
    {
        var i = period - day.First;
        var (level, baselineMw) = (State.Level.GetValueOrDefault(), BaselineMw(period));
        _last = deviations;
        State = new DerOpening(
            day.Levels is { } levels
                ? deviations.Sum(one => one.Share * levels.After(i, level, share: 1, baselineMw + one.Mw))
                : null,
            baselineMw + deviations[^1].Mw
        );
        if (day.Flexibility is { } limits && i + 1 < limits.Length)
        {
            var inflow = deviations.Sum(one => one.Share * limits.Inflow(i, one.Mw));
            _carried = limits.RetentionAt(i + 1) * (_carried + inflow);
        }
    }

    /// <summary>
    /// A period without a setpoint, in which its own controls keep it as near to its baseline as they can.
    /// </summary>
    public void Rest(int period)
    {
        var (leastMw, mostMw) = Range(period);
        Advance(period, [new CallShare(1, Math.Min(Math.Max(0, leastMw), mostMw))]);
    }

    /// <summary>What the calls in the rest of a period make of a level.</summary>
    private double LevelAtEnd(int period, double level, double restShare)
    {
        var passed = 0.0;
        foreach (var (share, mw) in _last)
        {
            passed += share;
            var ahead = Math.Clamp(passed - (1 - restShare), 0, Math.Min(share, restShare));
            level = day.Levels!.After(period - day.First, level, ahead, BaselineMw(period) + mw);
        }

        return level;
    }

    /// <summary>Backward reachability, with the real losses, at powers that the ramp always allows.</summary>
    private static (double[] Low, double[] High) ViableLevels(DerFlexibility limits)
    {
        var (minMw, maxMw) = limits.HasRamp ? DerTubes.WithinRamp(limits) : (limits.MinMw, limits.MaxMw);
        double[] low = [.. limits.MinStored];
        double[] high = [.. limits.MaxStored];
        for (var i = limits.Length - 1; i >= 0; i--)
        {
            high[i] = Math.Max(high[i], low[i]);
            if (i > 0 && limits.RetentionAt(i) is > 0 and var retention)
            {
                low[i - 1] = Math.Max(low[i - 1], (low[i] - limits.Inflow(i, maxMw[i])) / retention);
                high[i - 1] = Math.Min(high[i - 1], (high[i] - limits.Inflow(i, minMw[i])) / retention);
            }
        }

        return (low, high);
    }
}
