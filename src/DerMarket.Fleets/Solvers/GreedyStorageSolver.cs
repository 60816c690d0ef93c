using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Solvers;

/// <summary>
/// Minimizes prices·d over one ideal storage, exactly.
/// Its constraints are nested sums, so a greedy algorithm is optimal.
/// </summary>
internal static class GreedyStorageSolver
{
    /// <summary>
    /// Starts every period at its least power and keeps what each could still add in a list, cheapest first. A level
    /// that is too low buys from the front of the list; one that could get too high strikes from its back.
    /// </summary>
    /// <param name="prices">One per period of the window; the profile ends where they end.</param>
    /// <param name="deviationMw">Receives the profile.</param>
    /// <returns>Its cost.</returns>
    public static double Minimize(DerFlexibility flexibility, ReadOnlySpan<double> prices, Span<double> deviationMw)
    {
        var length = prices.Length;
        Span<double> decay = stackalloc double[length];
        Span<double> rank = stackalloc double[length];
        Span<double> spare = stackalloc double[length];
        Span<int> list = stackalloc int[length];
        int front = 0,
            end = 0;
        double low = 0,
            high = 0;
        for (var i = 0; i < length; i++)
        {
            // Price per unit that is left at a common later time: early purchases have decayed more by then.
            decay[i] = i == 0 ? 1 : decay[i - 1] * flexibility.Retention;
            rank[i] = prices[i] * decay[i] / flexibility.GainAt(i);
            deviationMw[i] = flexibility.MinMw[i];
            spare[i] = flexibility.MaxMw[i] - flexibility.MinMw[i];
            var place = end;
            end++;
            for (; place > front && rank[list[place - 1]] > rank[i]; place--)
            {
                list[place] = list[place - 1];
            }

            list[place] = i;
            low = (flexibility.RetentionAt(i) * low) + flexibility.MinMw[i];
            high = (flexibility.RetentionAt(i) * high) + flexibility.MaxMw[i];
            for (; low < flexibility.MinStored[i] && front < end; front++)
            {
                var j = list[front];
                var kept = decay[i - j] * flexibility.GainAt(j) / flexibility.GainAt(i);
                var bought = Math.Min(spare[j], (flexibility.MinStored[i] - low) / kept);
                deviationMw[j] += bought;
                low += bought * kept;
                spare[j] -= bought;
                if (spare[j] > 0)
                {
                    break;
                }
            }

            for (; high > flexibility.MaxStored[i] && front < end; end--)
            {
                var j = list[end - 1];
                var kept = decay[i - j] * flexibility.GainAt(j) / flexibility.GainAt(i);
                var struck = Math.Min(spare[j], (high - flexibility.MaxStored[i]) / kept);
                high -= struck * kept;
                spare[j] -= struck;
                if (spare[j] > 0)
                {
                    break;
                }
            }
        }

        foreach (var j in list[front..end])
        {
            deviationMw[j] += prices[j] < 0 ? spare[j] : 0;
        }

        var cost = 0.0;
        for (var i = 0; i < length; i++)
        {
            cost += prices[i] * deviationMw[i];
        }

        return cost;
    }
}
