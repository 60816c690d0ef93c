using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Fleets.Devices;
using DerMarket.Fleets.Kernels;

namespace DerMarket.Fleets.Certificates;

/// <summary>
/// The rooms that follow from share_(k,t) = weight_k / (sum of the weights of the DERs available at t),
/// and the largest scale that they allow.
/// </summary>
internal sealed record Shares(Room[] Rooms, double LargestScale)
{
    private const int Passes = 4;

    public static Shares Of(Fleet fleet, BaseSet baseSet)
    {
        var headrooms = fleet.Headrooms;
        var unitStorage = AsStorage(baseSet);
        var sharePerWeight = Series.Of(baseSet.Periods, _ => 1.0);
        var weights = new double[headrooms.Length];

        // Each DER's weight is the most it could take if the others kept theirs.
        for (var pass = 0; pass < Passes; pass++)
        {
            for (var k = 0; k < headrooms.Length; k++)
            {
                weights[k] = headrooms[k].CanFollow ? Room.Of(headrooms[k], MarginsPerWeight(headrooms[k], sharePerWeight, unitStorage)).LargestScale : 0;
            }

            var sums = fleet.Sum(headrooms.Select((headroom, k) => (headroom.First, Series.Of(headroom.Length, _ => weights[k]))));
            sharePerWeight = Array.ConvertAll(sums, sum => sum > 0 ? 1 / sum : 0);
        }

        var rooms = Series.Of(headrooms.Length, k => Room.Of(headrooms[k], MarginsPerWeight(headrooms[k], sharePerWeight, unitStorage).Times(weights[k])));
        var isServed = weights.Any(weight => weight > 0) && baseSet.Widths.Index().All(t => t.Item == 0 || sharePerWeight[t.Index] > 0);
        return new Shares(rooms, isServed ? rooms.Min(room => room.LargestScale) : 0);
    }

    /// <summary>Each margin is the support function of the base set in the direction of that limit.</summary>
    private static Margins MarginsPerWeight(Headroom headroom, double[] sharePerWeight, Headroom baseSet)
    {
        var shares = sharePerWeight.AsSpan(headroom.First, headroom.Length).ToArray();
        var powerMw = Series.Of(headroom.Length, i => shares[i] * baseSet.MaxMw[headroom.First + i]);
        var stored = Swings(headroom, Series.Of(headroom.Length, i => headroom.Slope(i) * shares[i]), baseSet);
        if (!headroom.HasLoss)
        {
            return new Margins(powerMw, stored, stored);
        }

        // Wherever a DER works, a call δ adds at least (1 + loss/2)·δ − loss/2·|δ| to its real level.
        var (swings, half, lost) = (Swings(headroom, shares, baseSet), headroom.Loss / 2, 0.0);
        return new Margins(powerMw, stored, Series.Of(headroom.Length, i => ((1 + half) * swings[i]) + (lost = (headroom.Retention * lost) + (half * powerMw[i]))));
    }

    /// <summary>The most by which any call moves a level that gains these factors times the call.</summary>
    private static double[] Swings(Headroom headroom, double[] factors, Headroom baseSet)
    {
        var swings = new double[headroom.Length];
        Span<double> direction = stackalloc double[baseSet.Length];
        Span<double> worstCall = stackalloc double[baseSet.Length];
        for (var i = 0; i < headroom.Length; i++)
        {
            var t = headroom.First + i;
            for (var earlier = headroom.First; earlier < t; earlier++)
            {
                direction[earlier] *= headroom.Retention;
            }

            direction[t] = factors[i];
            swings[i] = -Greedy.Minimize(baseSet, direction[..(t + 1)], worstCall);
        }

        return swings;
    }

    /// <summary>The base set is itself a lossless storage. Its power limits here are the tight ones, which the energy limit may set.</summary>
    private static Headroom AsStorage(BaseSet baseSet)
    {
        var half = Series.Of(baseSet.Periods, _ => baseSet.HalfPeriods);
        var before = baseSet.Widths.Cumulative().Minus(baseSet.Widths);
        var widths = Series.Of(baseSet.Periods, t => Math.Min(baseSet.Widths[t], half[t] + Math.Min(half[t], before[t])));
        return new Headroom(0, 1, widths.Times(-1), widths, half.Times(-1), half);
    }
}
