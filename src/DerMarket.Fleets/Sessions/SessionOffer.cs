using DerMarket.Core;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Sessions;

/// <summary>
/// What some charging sessions draw together, and how far they can deviate from that. Its JSON is part of the stored
/// format.
/// </summary>
/// <param name="LessMw">With <paramref name="MoreMw"/>: the room on each side of the baseline.</param>
/// <param name="Behind">
/// With <paramref name="Ahead"/>: by how much they can have taken less and more after a period, in MW times periods.
/// </param>
internal sealed record SessionOffer(
    double[] BaselineMw,
    double[] LessMw,
    double[] MoreMw,
    double[] Behind,
    double[] Ahead
)
{
    /// <summary>It stands for the cars in a day-ahead schedule, since they are not known yet.</summary>
    public const string Id = "expected-sessions";

    /// <summary>Known sessions, whose baseline is to charge evenly.</summary>
    public static SessionOffer SumOf(IEnumerable<SessionPart> parts, int periods)
    {
        var sum = new SessionOffer(Zeros(), Zeros(), Zeros(), Zeros(), Zeros());
        foreach (var (reachMw, laterReach, need) in parts.Where(part => part.Need > 0))
        {
            var reached = reachMw.Cumulative();
            var reach = reached[^1] + laterReach;
            for (var t = 0; t < periods; t++)
            {
                var (evenMw, even) = (need * reachMw[t] / reach, need * reached[t] / reach);
                sum.BaselineMw[t] += evenMw;
                sum.LessMw[t] += Math.Max(0, evenMw - Math.Max(0, need - (reach - reachMw[t])));
                sum.MoreMw[t] += Math.Max(0, Math.Min(need, reachMw[t]) - evenMw);
                sum.Behind[t] += Math.Max(0, even - Math.Max(0, need - (reach - reached[t])));
                sum.Ahead[t] += Math.Max(0, Math.Min(need, reached[t]) - even);
            }
        }

        return sum;

        double[] Zeros() => new double[periods];
    }

    /// <summary>Null if it has no room.</summary>
    public DerFlexibility? ToFlexibility() =>
        LessMw.Plus(MoreMw).Max() > 0
            ? new DerFlexibility(0, retention: 1, LessMw.Times(-1), [.. MoreMw], Behind.Times(-1), [.. Ahead])
            {
                ReferenceMw = BaselineMw,
            }
            : null;
}
