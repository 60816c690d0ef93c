namespace DerMarket.Fleets.Devices;

/// <summary>
/// The tightened limits of an ideal storage. Its reachable levels are an interval in every period, so a forward pass
/// tests a scale, and bisection finds the largest.
/// </summary>
internal sealed class LosslessDerTightenedLimits(DerFlexibility flexibility, TighteningFactors factors)
    : DerTightenedLimits(factors)
{
    private double? _largestScale;

    public override double LargestScale
    {
        get
        {
            _largestScale ??= Bisect();
            return _largestScale.Value;
        }
    }

    /// <summary>Moves a profile within the tightened limits, period by period and as little as each needs.</summary>
    public override void Repair(Span<double> deviationMw, double scale = 0)
    {
        Span<double> low = stackalloc double[flexibility.Length];
        Span<double> high = stackalloc double[flexibility.Length];
        flexibility.FindViableLevels(low, high, Factors, scale);
        var level = 0.0;
        for (var i = 0; i < flexibility.Length; i++)
        {
            var power = scale * Factors.PowerMw[i];
            level *= flexibility.RetentionAt(i);
            var wanted = Math.Min(Math.Max(deviationMw[i], low[i] - level), high[i] - level);
            deviationMw[i] = Math.Min(Math.Max(wanted, flexibility.MinMw[i] + power), flexibility.MaxMw[i] - power);
            level += deviationMw[i];
        }
    }

    private double Bisect()
    {
        var low = 0.0;
        var high = flexibility.RangeMw / (2 * Factors.PowerMw.Max());
        if (double.IsInfinity(high) || IsFeasible(high))
        {
            return high;
        }

        for (var halving = 0; halving < 44; halving++)
        {
            var middle = (low + high) / 2;
            (low, high) = IsFeasible(middle) ? (middle, high) : (low, middle);
        }

        return low;
    }

    private bool IsFeasible(double scale)
    {
        double low = 0,
            high = 0;
        for (var i = 0; i < flexibility.Length; i++)
        {
            var power = scale * Factors.PowerMw[i];
            var stored = scale * Factors.Stored[i];
            low = Math.Max(
                (flexibility.RetentionAt(i) * low) + flexibility.MinMw[i] + power,
                flexibility.MinStored[i] + stored
            );
            high = Math.Min(
                (flexibility.RetentionAt(i) * high) + flexibility.MaxMw[i] - power,
                flexibility.MaxStored[i] - stored
            );
            if (low > high || 2 * power > flexibility.MaxMw[i] - flexibility.MinMw[i])
            {
                return false;
            }
        }

        return true;
    }
}
