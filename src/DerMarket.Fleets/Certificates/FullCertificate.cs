using DerMarket.Core;
using DerMarket.Core.Sets;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Certificates;

/// <summary>
/// The paper's Proposition 3. A large fleet is cut into groups that are certified in parallel (section III.B).
/// They share one base set, so their translations and scales add up.
/// </summary>
internal sealed class FullCertificate : IDeliverabilityCertificate
{
    private readonly Fleet _fleet;
    private readonly AffinePolicyModel[] _groups;

    public FullCertificate(Fleet fleet, BaseSet baseSet, int groupSize)
    {
        _fleet = fleet;
        _groups =
        [
            .. Group(fleet.Flexibilities, baseSet, groupSize).Select(group => new AffinePolicyModel(group, baseSet)),
        ];
    }

    public SetPlacement Largest(CancellationToken cancellation) => SumAfter(group => group.MoveToLargest(cancellation));

    /// <summary>
    /// Each group takes its part of what separates the sum from the target. For one group that is the projection; for
    /// several it is the step of ADMM's sharing form, which has the same limit.
    /// </summary>
    public SetPlacement Nearest(SetPlacement target, double scaleWeight, CancellationToken cancellation)
    {
        var residual = target.ToCoordinates(_fleet.BaselineMw).Minus(Sum());
        var rangeMw = _groups.Sum(group => group.RangeMw);
        return SumAfter(group =>
            group.MoveTowards(
                group.Coordinates.Plus(residual.Times(group.RangeMw / rangeMw)),
                scaleWeight,
                cancellation
            )
        );
    }

    public void Dispose() => Array.ForEach(_groups, group => group.Dispose());

    /// <summary>Partitions the DERs by window into as many groups as can each span the day.</summary>
    internal static DerFlexibility[][] Group(DerFlexibility[] flexibilities, BaseSet baseSet, int groupSize)
    {
        var served = Enumerable.Range(0, baseSet.Periods).Where(t => baseSet.Widths[t] > 0).ToArray();
        var ordered = flexibilities.OrderBy(h => h.First).ThenBy(h => h.Length).ToArray();
        for (var count = (flexibilities.Length + groupSize - 1) / groupSize; count > 1; count--)
        {
            var groups = Series.Of(count, _ => new List<DerFlexibility>());
            var left = ordered.ToList();

            // The periods with the fewest DERs choose first.
            foreach (var t in served.OrderBy(t => ordered.Count(h => h.Covers(t))))
            {
                foreach (var group in groups.Where(group => !Serves(group, t)))
                {
                    if (left.Find(h => h.Covers(t) && h.HasInterior) is { } flexibility)
                    {
                        group.Add(flexibility);
                        left.Remove(flexibility);
                    }
                }
            }

            if (groups.All(group => served.All(t => Serves(group, t))))
            {
                left.ForEach(flexibility => groups.MinBy(group => group.Count)!.Add(flexibility));
                return [.. groups.Select(group => group.ToArray())];
            }
        }

        return [flexibilities];

        static bool Serves(List<DerFlexibility> group, int period) => group.Exists(h => h.Covers(period));
    }

    private SetPlacement SumAfter(Action<AffinePolicyModel> move)
    {
        ParallelRunner.Run(_groups.Select(group => (Action)(() => move(group))));
        return SetPlacement.FromCoordinates(Sum(), _fleet.BaselineMw);
    }

    private double[] Sum() => _groups.Select(group => group.Coordinates).Aggregate(Series.Plus);
}
