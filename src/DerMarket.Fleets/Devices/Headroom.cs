using DerMarket.Core;
using DerMarket.Core.Optimization;

namespace DerMarket.Fleets.Devices;

/// <summary>
/// How far a DER may deviate from a reference profile (2). Every type has this one form:
/// <c>MinMw_i ≤ d_i ≤ MaxMw_i</c>, <c>stored_i = θ·stored_(i−1) + d_i</c>, <c>MinStored_i ≤ stored_i ≤ MaxStored_i</c>.
/// The index counts from the start of the window, and what is stored is in MW times periods.
/// </summary>
internal sealed record Headroom(int First, double Retention, double[] MinMw, double[] MaxMw, double[] MinStored, double[] MaxStored)
{
    public int Length => MinMw.Length;

    public double RangeMw => MaxMw[0] - MinMw[0];

    public bool Covers(int period) => period >= First && period < First + Length;

    /// <summary>The same limits, seen from a reference that lies a deviation away.</summary>
    public Headroom Around(double[] deviationMw)
    {
        var level = 0.0;
        var stored = Series.Of(Length, i => level = (Retention * level) + deviationMw[i]);
        return new Headroom(First, Retention, MinMw.Minus(deviationMw), MaxMw.Minus(deviationMw), MinStored.Minus(stored), MaxStored.Minus(stored));
    }

    /// <summary>Whether any profile meets the limits once each is tightened by scale times its margin.</summary>
    public bool Admits(Margins margins, double scale)
    {
        double low = 0, high = 0;
        for (var i = 0; i < Length; i++)
        {
            var (power, stored) = (scale * margins.PowerMw[i], scale * margins.Stored[i]);
            low = Math.Max((Retention * low) + MinMw[i] + power, MinStored[i] + stored);
            high = Math.Min((Retention * high) + MaxMw[i] - power, MaxStored[i] - stored);
            if (low > high || 2 * power > MaxMw[i] - MinMw[i])
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The largest scale that <see cref="Admits"/>, by bisection.</summary>
    public double LargestScale(Margins margins)
    {
        var (low, high) = (0.0, RangeMw / (2 * margins.PowerMw.Max()));
        if (double.IsInfinity(high) || Admits(margins, high))
        {
            return high;
        }

        for (var halving = 0; halving < 44; halving++)
        {
            var middle = (low + high) / 2;
            (low, high) = Admits(margins, middle) ? (middle, high) : (low, middle);
        }

        return low;
    }

    /// <summary>
    /// Moves a profile, period by period and as little as each needs, until it meets the tightened limits.
    /// Every profile that leaves a fleet passes here, so no solver tolerance can make it undeliverable.
    /// </summary>
    public void Repair(Span<double> deviationMw, Margins? margins = null, double scale = 0)
    {
        Span<double> low = stackalloc double[Length];
        Span<double> high = stackalloc double[Length];
        FindViableLevels(low, high, margins, scale);
        var level = 0.0;
        for (var i = 0; i < Length; i++)
        {
            var power = scale * (margins?.PowerMw[i] ?? 0);
            level *= Retention;
            var wanted = Math.Min(Math.Max(deviationMw[i], low[i] - level), high[i] - level);
            deviationMw[i] = Math.Min(Math.Max(wanted, MinMw[i] + power), MaxMw[i] - power);
            level += deviationMw[i];
        }
    }

    /// <summary>For the end of each period, the levels from which the rest of the window can still be met.</summary>
    public void FindViableLevels(Span<double> low, Span<double> high, Margins? margins = null, double scale = 0)
    {
        double nextLow = double.NegativeInfinity, nextHigh = double.PositiveInfinity;
        for (var i = Length - 1; i >= 0; i--)
        {
            var (power, stored) = (scale * (margins?.PowerMw[i] ?? 0), scale * (margins?.Stored[i] ?? 0));
            low[i] = Math.Min(Math.Max(MinStored[i] + stored, nextLow), MaxStored[i] - stored);
            high[i] = Math.Max(Math.Min(MaxStored[i] - stored, nextHigh), MinStored[i] + stored);
            nextLow = (low[i] - MaxMw[i] + power) / Retention;
            nextHigh = (high[i] - MinMw[i] - power) / Retention;
        }
    }

    /// <summary>Adds a deviation per period of the window to a linear model, in units of <paramref name="unitMw"/>.</summary>
    public (Variable[] Power, Variable[] Stored) AddTo(LinearModel model, double unitMw = 1)
    {
        var power = Series.Of(Length, i => model.AddVariable(MinMw[i] / unitMw, MaxMw[i] / unitMw));
        var stored = Series.Of(Length, i => model.AddVariable(MinStored[i] / unitMw, MaxStored[i] / unitMw));
        for (var i = 0; i < Length; i++)
        {
            model.AddEqual(stored[i], i == 0 ? power[i] : (Retention * stored[i - 1]) + power[i]);
        }

        return (power, stored);
    }
}

/// <summary>By how much each limit of a <see cref="Headroom"/> tightens, on both sides, per unit of scale.</summary>
internal sealed record Margins(double[] PowerMw, double[] Stored)
{
    public Margins Times(double factor) => new(PowerMw.Times(factor), Stored.Times(factor));
}
