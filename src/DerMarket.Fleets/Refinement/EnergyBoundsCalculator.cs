using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Solvers;

namespace DerMarket.Fleets.Refinement;

internal static class EnergyBoundsCalculator
{
    /// <summary>
    /// The fleet's energy bounds. They are exact for ideal storages, and allow a little more than DERs with losses,
    /// ramp limits or a shared site can do.
    /// </summary>
    public static IntervalEnergyBounds Of(Fleet fleet)
    {
        var periods = fleet.Horizon.Periods;
        var ideal = Array.ConvertAll(fleet.OwnFlexibilities, flexibility => flexibility.IdealRelaxation());
        return new IntervalEnergyBounds(Energies(ideal.Select(Mirrored), sign: -1), Energies(ideal, sign: 1));

        double[][] Energies(IEnumerable<DerFlexibility> flexibilities, int sign)
        {
            var totals = Series.Of(periods, first => fleet.BaselineMw[first..].Cumulative());
            foreach (var flexibility in flexibilities)
            {
                AddMost(flexibility, totals, sign);
            }

            return Array.ConvertAll(totals, total => total.Times(fleet.Horizon.PeriodHours));
        }
    }

    private static DerFlexibility Mirrored(DerFlexibility flexibility) =>
        new(
            flexibility.First,
            flexibility.Retention,
            flexibility.MaxMw.Times(-1),
            flexibility.MinMw.Times(-1),
            flexibility.MaxStored.Times(-1),
            flexibility.MinStored.Times(-1)
        )
        {
            Gains = flexibility.Gains,
        };

    /// <summary>
    /// A DER draws most over an interval if it enters it as empty as it can be, and then fills up as early as it may.
    /// </summary>
    private static void AddMost(DerFlexibility flexibility, double[][] totals, int sign)
    {
        var length = flexibility.Length;
        Span<double> low = stackalloc double[length];
        Span<double> high = stackalloc double[length];
        flexibility.FindViableLevels(low, high);

        var isEarliestBest = Enumerable.Range(0, length).All(i => flexibility.RetentionAt(i) <= 1);
        var emptiest = 0.0;
        var sums = new double[totals.Length];
        for (var start = 0; start < length; start++)
        {
            var (level, sum) = (emptiest, 0.0);
            for (var t = flexibility.First + start; t < totals.Length; t++)
            {
                if (t - flexibility.First is var i && i < length)
                {
                    var power = Math.Min(flexibility.MaxMw[i], high[i] - (flexibility.RetentionAt(i) * level));
                    level = (flexibility.RetentionAt(i) * level) + power;
                    sum = isEarliestBest ? sum + power : MostOver(flexibility, start, i);
                }

                sums[t] = sign * sum;
            }

            // An interval that starts before the window draws what one that starts with it does.
            for (var first = start == 0 ? 0 : flexibility.First + start; first <= flexibility.First + start; first++)
            {
                for (var t = flexibility.First + start; t < totals.Length; t++)
                {
                    totals[first][t - first] += sums[t];
                }
            }

            emptiest = Math.Max(low[start], (flexibility.RetentionAt(start) * emptiest) + flexibility.MinMw[start]);
        }
    }

    /// <summary>Where the gain falls faster than the level leaks, it pays to fill up later.</summary>
    private static double MostOver(DerFlexibility flexibility, int start, int last)
    {
        Span<double> prices = stackalloc double[flexibility.Length];
        Span<double> profile = stackalloc double[flexibility.Length];
        prices[start..(last + 1)].Fill(-1);
        return -GreedyStorageSolver.Minimize(flexibility, prices, profile);
    }
}
