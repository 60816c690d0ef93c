using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Operation;

/// <summary>
/// A site's headroom is split on the assumption that every DER keeps to its share. One that drops out no longer offsets
/// the others, so they give up room in proportion until the connection holds again.
/// </summary>
internal sealed class OperatedSite(OperatedDer[] members)
{
    /// <param name="ranges">The ranges of deviation of the DERs that are present and do not follow the plan.</param>
    public void Narrow(Dictionary<OperatedDer, (double LeastMw, double MostMw)> ranges, int period)
    {
        var present = Array.FindAll(members, member => member.Covers(period));
        var free = Array.FindAll(present, ranges.ContainsKey);
        var roomMw = free.Sum(der => ranges[der].MostMw - ranges[der].LeastMw);
        if (roomMw <= 0 || !present.Any(der => der.HasDroppedOut))
        {
            return;
        }

        var (minMw, maxMw) = SiteConnection.In(period, members.Select(member => member.Day.Der));
        var baselineMw = present.Sum(der => der.BaselineMw(period));
        var exportExcessMw = minMw - baselineMw - present.Sum(der => Reach(der).LeastMw) ?? 0;
        var importExcessMw = baselineMw + present.Sum(der => Reach(der).MostMw) - maxMw ?? 0;
        var fromShare = Math.Clamp(exportExcessMw / roomMw, 0, 1);
        var toShare = Math.Clamp(1 - (importExcessMw / roomMw), fromShare, 1);
        foreach (var der in free)
        {
            var (leastMw, mostMw) = ranges[der];
            ranges[der] = (leastMw + (fromShare * (mostMw - leastMw)), leastMw + (toShare * (mostMw - leastMw)));
        }

        (double LeastMw, double MostMw) Reach(OperatedDer der) =>
            ranges.TryGetValue(der, out var range) ? range : der.PlannedReach(period);
    }
}
