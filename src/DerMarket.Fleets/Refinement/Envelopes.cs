using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Refinement;

internal static class Envelopes
{
    /// <summary>Exact for plain storages. It allows a little more than DERs with losses or ramp limits can do.</summary>
    public static Envelope Of(Fleet fleet)
    {
        var periods = fleet.Horizon.Periods;
        var plain = Array.ConvertAll(fleet.Headrooms, headroom => headroom.Relaxed());
        return new Envelope(Energies(plain.Select(Mirrored), sign: -1), Energies(plain, sign: 1));

        double[][] Energies(IEnumerable<Headroom> headrooms, int sign)
        {
            var totals = Series.Of(periods, first => fleet.BaselineMw[first..].Cumulative());
            foreach (var headroom in headrooms)
            {
                AddMost(headroom, totals, sign);
            }

            return Array.ConvertAll(totals, total => total.Times(fleet.Horizon.PeriodHours));
        }
    }

    private static Headroom Mirrored(Headroom headroom) =>
        new(headroom.First, headroom.Retention, headroom.MaxMw.Times(-1), headroom.MinMw.Times(-1), headroom.MaxStored.Times(-1), headroom.MinStored.Times(-1));

    /// <summary>A DER draws most over an interval if it enters it as empty as it can be, and then fills up as early as it may.</summary>
    private static void AddMost(Headroom headroom, double[][] totals, int sign)
    {
        var length = headroom.Length;
        Span<double> low = stackalloc double[length];
        Span<double> high = stackalloc double[length];
        headroom.FindViableLevels(low, high);

        var emptiest = 0.0;
        var sums = new double[totals.Length];
        for (var start = 0; start < length; start++)
        {
            var (level, sum) = (emptiest, 0.0);
            for (var t = headroom.First + start; t < totals.Length; t++)
            {
                if (t - headroom.First is var i && i < length)
                {
                    var power = Math.Min(headroom.MaxMw[i], high[i] - (headroom.Retention * level));
                    (level, sum) = ((headroom.Retention * level) + power, sum + power);
                }

                sums[t] = sign * sum;
            }

            // An interval that starts before the window draws what one that starts with it does.
            for (var first = start == 0 ? 0 : headroom.First + start; first <= headroom.First + start; first++)
            {
                for (var t = headroom.First + start; t < totals.Length; t++)
                {
                    totals[first][t - first] += sums[t];
                }
            }

            emptiest = Math.Max(low[start], (headroom.Retention * emptiest) + headroom.MinMw[start]);
        }
    }
}
