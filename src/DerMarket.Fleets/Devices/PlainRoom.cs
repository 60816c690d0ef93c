namespace DerMarket.Fleets.Devices;

/// <summary>The room of a plain storage, whose reachable levels are an interval in every period.</summary>
internal sealed class PlainRoom(Headroom headroom, Margins margins) : Room(margins)
{
    private double? _largestScale;

    public override double LargestScale => _largestScale ??= Bisect();

    /// <summary>Period by period, and as little as each needs.</summary>
    public override void Repair(Span<double> deviationMw, double scale = 0)
    {
        Span<double> low = stackalloc double[headroom.Length];
        Span<double> high = stackalloc double[headroom.Length];
        headroom.FindViableLevels(low, high, Margins, scale);
        var level = 0.0;
        for (var i = 0; i < headroom.Length; i++)
        {
            var power = scale * Margins.PowerMw[i];
            level *= headroom.Retention;
            var wanted = Math.Min(Math.Max(deviationMw[i], low[i] - level), high[i] - level);
            deviationMw[i] = Math.Min(Math.Max(wanted, headroom.MinMw[i] + power), headroom.MaxMw[i] - power);
            level += deviationMw[i];
        }
    }

    private double Bisect()
    {
        var (low, high) = (0.0, headroom.RangeMw / (2 * Margins.PowerMw.Max()));
        if (double.IsInfinity(high) || Admits(high))
        {
            return high;
        }

        for (var halving = 0; halving < 44; halving++)
        {
            var middle = (low + high) / 2;
            (low, high) = Admits(middle) ? (middle, high) : (low, middle);
        }

        return low;
    }

    private bool Admits(double scale)
    {
        double low = 0, high = 0;
        for (var i = 0; i < headroom.Length; i++)
        {
            var (power, stored) = (scale * Margins.PowerMw[i], scale * Margins.Stored[i]);
            low = Math.Max((headroom.Retention * low) + headroom.MinMw[i] + power, headroom.MinStored[i] + stored);
            high = Math.Min((headroom.Retention * high) + headroom.MaxMw[i] - power, headroom.MaxStored[i] - stored);
            if (low > high || 2 * power > headroom.MaxMw[i] - headroom.MinMw[i])
            {
                return false;
            }
        }

        return true;
    }
}
