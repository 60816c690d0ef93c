using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;

namespace DerMarket.Grid.Settlement;

/// <summary>Holds the ranges that the VPPs give in one dispatch against those that they owe.</summary>
/// <param name="isFirm">Whether the published sets tell what the fleets' stores can force.</param>
internal sealed class RangeReviewer(PeriodAwards awards, SystemState state, bool isFirm)
{
    private int Period => state.Period;

    /// <param name="given">Null if the VPP is silent, which leaves no capacity.</param>
    /// <param name="uncalledMw">What it then draws.</param>
    public RangeReview Review(VppProvider vpp, PowerRange owed, PowerRange? given, double uncalledMw = 0)
    {
        var forcedMw = ForcedMw(vpp, given ?? PowerRange.At(uncalledMw));
        var owedForcedMw = new PowerRange(Math.Min(0, forcedMw), Math.Max(0, forcedMw)).Nearest(
            isFirm ? ForcibleBy(vpp).Nearest(ForcedMw(vpp, owed)) : Awarded(vpp).Nearest(forcedMw)
        );
        var shortfallMw = UpDown.Of(product =>
            given is { } own ? ShortfallMw(vpp, product, owed, own) : AwardMw(vpp, product)
        );
        var lostMw = UpDown.Of(product =>
            Math.Clamp(AwardMw(vpp, product) - shortfallMw[product], 0, LostByOpeningMw(vpp, product))
        );
        var missingMw = UpDown.Of(product => shortfallMw[product] + lostMw[product]);
        return new RangeReview(owed, forcedMw, owedForcedMw, missingMw)
        {
            LostByOpeningMw = lostMw,
            MovedByOpeningMw = vpp.MovedMw,
        };
    }

    private double ForcedMw(VppProvider vpp, PowerRange range) =>
        awards.ForcedMw(
            vpp,
            range == state.ConsumptionRangeOf(vpp) ? state : state.WithConsumptionRanges([(vpp, range)])
        );

    private double AwardMw(VppProvider vpp, Product product) =>
        awards[vpp, product] + (product == Product.Up ? awards[vpp, Product.Contingency] : 0);

    /// <summary>The deviations within its awards.</summary>
    private PowerRange Awarded(VppProvider vpp) => new(-AwardMw(vpp, Product.Up), AwardMw(vpp, Product.Down));

    /// <summary>
    /// The deviations that the stores can force which were published, so that no opening earns by forcing more. The
    /// floor that keeps contingency reserve is the operator's own, and may force any charge.
    /// </summary>
    private PowerRange ForcibleBy(VppProvider vpp)
    {
        var (set, baselineMw) = (vpp.Operated.Published ?? vpp.Set, vpp.BaselineMw[Period]);
        var mustDrawMw = awards.PolicyOf(vpp).FloorFill > 0 ? double.MaxValue : set.RangeAt(Period, fill: 0).LeastMw;
        var mayDrawMw = set.RangeAt(Period, fill: 1).MostMw;
        return new PowerRange(Math.Min(0, mayDrawMw - baselineMw), Math.Max(0, mustDrawMw - baselineMw));
    }

    /// <summary>How much of the owed range, within the award, the given one leaves out.</summary>
    private double ShortfallMw(VppProvider vpp, Product product, PowerRange owed, PowerRange given)
    {
        var (baselineMw, awardMw) = (vpp.BaselineMw[Period], AwardMw(vpp, product));
        var due = owed.Within(
            product == Product.Up ? new(baselineMw - awardMw, baselineMw) : new(baselineMw, baselineMw + awardMw)
        );
        return due.WidthMw - given.Within(due).WidthMw;
    }

    /// <summary>An opening may move the stores out of the award's reach, or make them smaller.</summary>
    private double LostByOpeningMw(VppProvider vpp, Product product)
    {
        if (vpp.Operated.Published is not { } published)
        {
            return 0;
        }

        var (promised, kept) = (published.Reach(Period), vpp.Set.Reach(Period));
        var movedMw = ShortfallMw(vpp, product, new(promised.LeastMw, promised.MostMw), new(kept.LeastMw, kept.MostMw));
        return Math.Max(movedMw, AwardMw(vpp, product) * Math.Max(0, 1 - vpp.KeptShare));
    }
}
