using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Certificates;

/// <summary>
/// The paper's Proposition 3. A large fleet is cut into groups that are certified in parallel (section III.B).
/// They share one base set, so their translations and scales add up.
/// </summary>
internal sealed class FullCertificate : ICertificate
{
    private readonly Fleet _fleet;
    private readonly AffinePolicy[] _groups;

    public FullCertificate(Fleet fleet, BaseSet baseSet, int groupSize)
    {
        _fleet = fleet;
        _groups = [.. Group(fleet.Headrooms, baseSet, groupSize).Select(group => new AffinePolicy(group, baseSet))];
    }

    public Placement Largest(CancellationToken cancellation) => SumAfter(group => group.MoveToLargest(cancellation));

    /// <summary>
    /// Each group takes its part of what separates the sum from the target. For one group that is the projection; for several
    /// it is the step of ADMM's sharing form, which has the same limit.
    /// </summary>
    public Placement Nearest(Placement target, double scaleWeight, CancellationToken cancellation)
    {
        var miss = target.ToCoordinates(_fleet.BaselineMw).Minus(Sum());
        var rangeMw = _groups.Sum(group => group.RangeMw);
        return SumAfter(group => group.MoveTowards(group.Coordinates.Plus(miss.Times(group.RangeMw / rangeMw)), scaleWeight, cancellation));
    }

    public void Dispose() => Array.ForEach(_groups, group => group.Dispose());

    /// <summary>Deals the DERs out by window, into as few more per group as it takes for every group to span the day.</summary>
    internal static Headroom[][] Group(Headroom[] headrooms, BaseSet baseSet, int groupSize)
    {
        var served = Enumerable.Range(0, baseSet.Periods).Where(t => baseSet.Widths[t] > 0).ToArray();
        var ordered = headrooms.OrderBy(h => h.First).ThenBy(h => h.Length).ToArray();
        for (var count = (headrooms.Length + groupSize - 1) / groupSize; count > 1; count--)
        {
            var groups = Series.Of(count, _ => new List<Headroom>());
            var left = ordered.ToList();

            // The periods with the fewest DERs choose first.
            foreach (var t in served.OrderBy(t => ordered.Count(h => h.Covers(t))))
            {
                foreach (var group in groups.Where(group => !Serves(group, t)))
                {
                    if (left.Find(h => h.Covers(t) && h.CanFollow) is { } headroom)
                    {
                        group.Add(headroom);
                        left.Remove(headroom);
                    }
                }
            }

            if (groups.All(group => served.All(t => Serves(group, t))))
            {
                left.ForEach(headroom => groups.MinBy(group => group.Count)!.Add(headroom));
                return [.. groups.Select(group => group.ToArray())];
            }
        }

        return [headrooms];

        static bool Serves(List<Headroom> group, int period) => group.Exists(h => h.Covers(period));
    }

    private Placement SumAfter(Action<AffinePolicy> move)
    {
        SideBySide.Run(_groups.Select(group => (Action)(() => move(group))));
        return Placement.FromCoordinates(Sum(), _fleet.BaselineMw);
    }

    private double[] Sum() => _groups.Select(group => group.Coordinates).Aggregate(Series.Plus);
}
