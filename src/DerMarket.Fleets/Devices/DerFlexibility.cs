using DerMarket.Core;

namespace DerMarket.Fleets.Devices;

/// <summary>
/// How far a DER may deviate from a reference profile (2). Every type has this one form:
/// <code>
/// MinMw_i ≤ d_i ≤ MaxMw_i
/// stored_i = θ_i·stored_(i−1) + d_i
/// MinStored_i ≤ stored_i ≤ MaxStored_i
/// </code>
/// The index counts from the start of the window, and what is stored is in MW times periods. With losses the lower
/// bound holds for the real level, which moves by <see cref="Inflow"/>. The upper one holds for its tangent at the
/// reference, which moves by <see cref="Slope"/> times the deviation and is never lower.
/// </summary>
internal sealed class DerFlexibility(
    int first,
    double retention,
    double[] minMw,
    double[] maxMw,
    double[] minStored,
    double[] maxStored
)
{
    private DerTightenedLimits? _centre;
    private double _widestStepMw = double.NaN;

    public int First => first;

    /// <summary>The share of the real level that is left after a period. See <see cref="RetentionAt"/>.</summary>
    public double Retention => retention;

    public double[] MinMw => minMw;

    public double[] MaxMw => maxMw;

    public double[] MinStored => minStored;

    public double[] MaxStored => maxStored;

    public double[] ReferenceMw { get; init; } = new double[minMw.Length];

    /// <summary>
    /// For each period, a factor in proportion to what a MW adds to the real level. Empty if that never changes.
    /// </summary>
    public double[] Gains { get; init; } = [];

    /// <summary>A MW of discharge moves the level by this share more than a MW of charge.</summary>
    public double Loss { get; init; }

    /// <summary>The most by which the power may change from one period to the next.</summary>
    public double RampMw { get; init; } = double.PositiveInfinity;

    /// <summary>
    /// Whether the DER may charge and discharge by turns within a period, with both bounds on the real level. That is
    /// the convex hull of its dynamics, and serves only to bound a fleet from outside.
    /// </summary>
    public bool IsConvexRelaxation { get; init; }

    public double RangeMw { get; } = maxMw.Minus(minMw).Max();

    public int Length => minMw.Length;

    public bool HasLoss => Loss > 0;

    /// <summary>
    /// Whether the power limits allow a step that the ramp does not. They may differ from period to period.
    /// </summary>
    public bool HasRamp =>
        Length > 1 && (RampMw < RangeMw || (double.IsFinite(RampMw) && RampMw * (1 + 1e-12) < WidestStepMw()));

    /// <summary>
    /// An ideal storage has no conversion loss and no ramp limit, so a greedy algorithm is exact for it. Any other
    /// needs the interior-point method.
    /// </summary>
    public bool IsIdeal => !HasLoss && !HasRamp;

    /// <summary>
    /// The limits when all of them tighten alike. Their last feasible profile is the most interior one.
    /// </summary>
    public DerTightenedLimits UniformTightening
    {
        get
        {
            _centre ??= DerTightenedLimits.Of(this, TighteningFactors.Uniform(this));
            return _centre;
        }
    }

    /// <summary>
    /// Whether some profile lies strictly inside all limits. A DER that must end exactly full has none.
    /// </summary>
    public bool HasInterior => UniformTightening.LargestScale >= 1e-7 * RangeMw;

    public bool Covers(int period) => period >= First && period < First + Length;

    /// <summary>The retention θ_i of what is stored, which is above 1 where the gain falls fast.</summary>
    public double RetentionAt(int i) => Gains is [] || i == 0 ? Retention : Retention * Gains[i - 1] / Gains[i];

    public double GainAt(int i) => Gains is [] ? 1 : Gains[i];

    /// <summary>What is stored after each period, from these inflows.</summary>
    public double[] Accumulate(double[] inflows)
    {
        double[] stored = [.. inflows];
        for (var i = 1; i < stored.Length; i++)
        {
            stored[i] += RetentionAt(i) * stored[i - 1];
        }

        return stored;
    }

    /// <summary>A period's power range as a share of the largest, without rounding's traces at 0 and 1.</summary>
    public double Availability(int i) =>
        ((MaxMw[i] - MinMw[i]) / RangeMw) switch
        {
            > 1 - 1e-9 => 1,
            > 1e-9 and var share => share,
            _ => 0,
        };

    /// <summary>The nearest deviation within a period's power limits.</summary>
    public double WithinPower(int i, double deviationMw) => Math.Min(Math.Max(deviationMw, MinMw[i]), MaxMw[i]);

    public double Slope(int i) => ReferenceMw[i] < 0 ? 1 + Loss : 1;

    /// <summary>What the level gains, min(κ_in·p, p/κ_out), as the lesser of two lines in the deviation.</summary>
    public double Inflow(int i, double deviationMw) =>
        Math.Min(deviationMw + ChargeOffset(i), ((1 + Loss) * deviationMw) + DischargeOffset(i));

    /// <summary>The inverse of <see cref="Inflow"/>.</summary>
    public double PowerFor(int i, double inflow) =>
        Math.Max(inflow - ChargeOffset(i), (inflow - DischargeOffset(i)) / (1 + Loss));

    public double ChargeOffset(int i) => Loss * Math.Max(0, -ReferenceMw[i]);

    public double DischargeOffset(int i) => Loss * Math.Max(0, ReferenceMw[i]);

    /// <summary>The slope of the inflow's chord from the least power to the most.</summary>
    public double ChordSlope()
    {
        var i = Enumerable.Range(0, Length).MaxBy(period => MaxMw[period] - MinMw[period]);
        return (Inflow(i, MaxMw[i]) - Inflow(i, MinMw[i])) / RangeMw;
    }

    /// <summary>No inflow is less than this plus the slope times the deviation.</summary>
    public double ChordOffset(int i, double slope) =>
        Math.Min(Inflow(i, MinMw[i]) - (slope * MinMw[i]), Inflow(i, MaxMw[i]) - (slope * MaxMw[i]));

    /// <summary>The least d_i − d_(i−1). The first period of a window has no ramp limit.</summary>
    public double MinStep(int i) => HasRamp && i > 0 ? ReferenceMw[i - 1] - ReferenceMw[i] - RampMw : -RangeMw;

    public double MaxStep(int i) => HasRamp && i > 0 ? ReferenceMw[i - 1] - ReferenceMw[i] + RampMw : RangeMw;

    /// <summary>The same limits, seen from a reference that lies a deviation away.</summary>
    public DerFlexibility Around(double[] deviationMw)
    {
        var stored = Accumulate(Series.Of(Length, i => Inflow(i, deviationMw[i])));
        return new DerFlexibility(
            First,
            Retention,
            MinMw.Minus(deviationMw),
            MaxMw.Minus(deviationMw),
            MinStored.Minus(stored),
            MaxStored.Minus(stored)
        )
        {
            ReferenceMw = ReferenceMw.Plus(deviationMw),
            Gains = Gains,
            Loss = Loss,
            RampMw = RampMw,
        };
    }

    /// <summary>Some periods of the window, as a window of their own that starts at the reference's level.</summary>
    public DerFlexibility Slice(int firstPeriod, Range periods) =>
        new(firstPeriod, Retention, MinMw[periods], MaxMw[periods], MinStored[periods], MaxStored[periods])
        {
            ReferenceMw = ReferenceMw[periods],
            Gains = Gains is [] ? [] : Gains[periods],
            Loss = Loss,
            RampMw = RampMw,
        };

    public DerFlexibility WithPower(double[] leastMw, double[] mostMw) =>
        new(First, Retention, leastMw, mostMw, MinStored, MaxStored)
        {
            ReferenceMw = ReferenceMw,
            Gains = Gains,
            Loss = Loss,
            RampMw = RampMw,
        };

    /// <summary>A convex DER that can do all that the real one can.</summary>
    public DerFlexibility ConvexRelaxation() =>
        HasLoss
            ? new(First, Retention, MinMw, MaxMw, MinStored, MaxStored)
            {
                ReferenceMw = ReferenceMw,
                Gains = Gains,
                Loss = Loss,
                RampMw = RampMw,
                IsConvexRelaxation = true,
            }
            : this;

    /// <summary>An ideal storage that can do all that the real DER can.</summary>
    public DerFlexibility IdealRelaxation()
    {
        if (IsIdeal)
        {
            return this;
        }

        // The real level lies below both of the inflow's lines, and above its chord.
        double charge = 0,
            discharge = 0,
            chord = 0,
            slope = ChordSlope();
        var (min, max) = (new double[Length], new double[Length]);
        for (var i = 0; i < Length; i++)
        {
            charge = (RetentionAt(i) * charge) + ChargeOffset(i);
            discharge = (RetentionAt(i) * discharge) + DischargeOffset(i);
            chord = (RetentionAt(i) * chord) + ChordOffset(i, slope);
            min[i] = Math.Max(MinStored[i] - charge, (MinStored[i] - discharge) / (1 + Loss));
            max[i] = (MaxStored[i] - chord) / slope;
        }

        return new DerFlexibility(First, Retention, MinMw, MaxMw, min, max) { Gains = Gains };
    }

    /// <summary>
    /// How far a profile stays inside each limit, in the order of <see cref="TighteningFactors.PerLimit"/>. Each is
    /// concave in the profile.
    /// </summary>
    public double[] Slacks(ReadOnlySpan<double> deviationMw)
    {
        var slacks = new double[TighteningFactors.LimitsPerPeriod * Length];
        double stored = 0,
            real = 0;
        for (var i = 0; i < Length; i++)
        {
            var mw = deviationMw[i];
            var step = HasRamp && i > 0 ? deviationMw[i] - deviationMw[i - 1] : 0;
            stored = (RetentionAt(i) * stored) + (Slope(i) * mw);
            real = (RetentionAt(i) * real) + Inflow(i, mw);
            ReadOnlySpan<double> own =
            [
                mw - MinMw[i],
                MaxMw[i] - mw,
                real - MinStored[i],
                MaxStored[i] - stored,
                step - MinStep(i),
                MaxStep(i) - step,
            ];
            own.CopyTo(slacks.AsSpan(TighteningFactors.LimitsPerPeriod * i));
        }

        return slacks;
    }

    /// <summary>
    /// Backward reachability: for the end of each period, the levels from which an ideal storage can still meet the
    /// rest of the window.
    /// </summary>
    public void FindViableLevels(
        Span<double> low,
        Span<double> high,
        TighteningFactors? factors = null,
        double scale = 0
    )
    {
        double nextLow = double.NegativeInfinity,
            nextHigh = double.PositiveInfinity;
        for (var i = Length - 1; i >= 0; i--)
        {
            var power = scale * (factors?.PowerMw[i] ?? 0);
            var stored = scale * (factors?.Stored[i] ?? 0);
            low[i] = Math.Min(Math.Max(MinStored[i] + stored, nextLow), MaxStored[i] - stored);
            high[i] = Math.Max(Math.Min(MaxStored[i] - stored, nextHigh), MinStored[i] + stored);
            nextLow = (low[i] - MaxMw[i] + power) / RetentionAt(i);
            nextHigh = (high[i] - MinMw[i] - power) / RetentionAt(i);
        }
    }

    private double WidestStepMw()
    {
        if (double.IsNaN(_widestStepMw))
        {
            _widestStepMw = Enumerable.Range(1, Length - 1).Max(i => Math.Max(Rise(i - 1, i), Rise(i, i - 1)));
        }

        return _widestStepMw;

        double Rise(int from, int to) => ReferenceMw[to] + MaxMw[to] - ReferenceMw[from] - MinMw[from];
    }
}
