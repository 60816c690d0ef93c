using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Sites;

/// <summary>
/// The most that a site's DERs load its connection at any moment of one period, in one direction. It is convex in their
/// mean powers p:
/// <code>
/// load = margin + Σ max(floor_k, sign·p_k / share_k) ≤ limit
/// </code>
/// A DER that is there for a share of the period runs at p / share, and relieves nobody once it is gone. Nor does one
/// that switches off.
/// </summary>
internal sealed class SiteLoad
{
    private SiteLoad(int sign, double limitMw, (int Member, int Index, DerWindowModel Model)[] present)
    {
        Sign = sign;
        var runningMw = Array.ConvertAll(present, one =>
            (sign * one.Model.Limits.ReferenceMw[one.Index]) + Room(one.Model.Limits, one.Index) > 1e-12
                ? one.Model.Der.MinRunningMw ?? 0
                : 0
        );
        var steadyMw = present
            .Where((_, k) => runningMw[k] == 0)
            .Sum(one => Math.Max(0, sign * one.Model.Limits.ReferenceMw[one.Index] / one.Model.Shares[one.Index]));

        // Where not all that switch can be on at once, they take turns, by McNaughton's wrap-around rule. Those with
        // one running power then exceed their mean by less than that power.
        var takeTurns = steadyMw + runningMw.Sum() > limitMw;
        Terms =
        [
            .. present.Select(
                (one, k) =>
                    new Term(
                        one.Member,
                        one.Index,
                        one.Model.Shares[one.Index],
                        one.Model.Shares[one.Index] < 1 || (runningMw[k] > 0 && !takeTurns) ? runningMw[k]
                            : one.Model.Der.MinRunningMw > 0 ? 0
                            : double.NegativeInfinity
                    )
            ),
        ];
        LimitMw = limitMw - runningMw.Where((_, k) => takeTurns && Terms[k].Share == 1).Distinct().Sum();
    }

    /// <summary>+1 for import and −1 for export.</summary>
    public int Sign { get; }

    /// <summary>The connection's limit in this direction, less the margin.</summary>
    public double LimitMw { get; }

    public Term[] Terms { get; }

    /// <summary>A site's loads: one for each period and each direction that has a limit.</summary>
    public static SiteLoad[] Of(DerWindowModel[] members)
    {
        var periods = members
            .Index()
            .SelectMany(
                member => member.Item.Periods.Index(),
                (member, t) => (Period: t.Item, Place: (member.Index, t.Index, member.Item))
            )
            .GroupBy(one => one.Period, one => one.Place);
        return
        [
            .. from present in periods
            let site = SiteConnection.In(present.Key, members.Select(member => member.Der))
            from limit in ((int Sign, double? Mw)[])[(+1, site.MaxMw), (-1, -site.MinMw)]
            where limit.Mw is not null
            select new SiteLoad(limit.Sign, limit.Mw.GetValueOrDefault(), [.. present]),
        ];
    }

    /// <summary>How far a DER may deviate in this direction.</summary>
    public double Room(DerFlexibility limits, int index) => Sign > 0 ? limits.MaxMw[index] : -limits.MinMw[index];

    /// <param name="roomShare">The share of its room by which each DER deviates from its baseline.</param>
    public double ExcessMw(DerFlexibility[] members, double roomShare = 0) =>
        Terms.Sum(term =>
            Math.Max(
                term.FloorMw,
                (
                    (Sign * members[term.Member].ReferenceMw[term.Index])
                    + (roomShare * Room(members[term.Member], term.Index))
                ) / term.Share
            )
        ) - LimitMw;

    /// <param name="Index">The place of the period in the member's window.</param>
    internal sealed record Term(int Member, int Index, double Share, double FloorMw);
}
