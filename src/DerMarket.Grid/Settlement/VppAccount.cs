using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Settlement;

/// <summary>A VPP's call in a period, and what its meter says.</summary>
/// <param name="ReadingMw">Null if none has come.</param>
/// <param name="CanBeFined">False if its agent takes no activations, or the call came too late.</param>
internal sealed record MeteredCall(VppCall Call, double? ReadingMw, bool CanBeFined)
{
    /// <summary>Whether the period was over before its day was cleared, so that nobody held reserve in it.</summary>
    public bool PrecedesAwards { get; init; }
}

/// <param name="MeteredMw">The reading, or what stands in for it.</param>
internal sealed record SettledPeriod(
    MeteredCall Metered,
    CalledPeriod Terms,
    double MeteredMw,
    double ToleranceMw,
    PeriodPayment Paid
);

/// <summary>Settles one VPP's periods of a published day, by the rules under which that was cleared.</summary>
/// <param name="vpp">Its place in the result.</param>
internal sealed class VppAccount(MarketDay day, PublishedAwards published, int vpp)
{
    private readonly double[] _baselineMw = published.Vpps[vpp].BaselineMw;
    private readonly VppPrices _prices = new(day, published, vpp);

    private SettlementRules Rules => day.Market.Settlement;

    /// <param name="calls">The day's periods so far.</param>
    /// <param name="areMetersOverdue">Whether a missing reading counts as the baseline, and not as the call.</param>
    public SettledPeriod[] Settle(MeteredCall[] calls, bool areMetersOverdue = false)
    {
        var movedMw = Rules.HasDamages ? calls.Sum(one => one.Call.Review?.MovedByOpeningMw ?? 0) : 0;
        var periods = LeastDamages.AddTo(Series.Of(calls.Length, t => TermsOf(t, calls[t])));
        periods = OpeningCorrection.TakeFrom(periods, movedMw);
        var read =
            from one in periods.Zip(calls)
            where one.Second.ReadingMw is not null
            select (one.First, one.Second.ReadingMw.GetValueOrDefault());
        var performance = Rules.HasDamages ? PerformanceScore.Of(read, Rules) : 1;
        return Series.Of(calls.Length, t =>
        {
            var terms = periods[t] with { Performance = performance };
            var meteredMw = calls[t].ReadingMw ?? (areMetersOverdue ? terms.BaselineMw : terms.CalledMw);
            var paid = Rules.Settle(terms, meteredMw, day.Market.PeriodMinutes);
            return new SettledPeriod(calls[t], terms, meteredMw, (double)Rules.ToleranceMw(terms), paid);
        });
    }

    /// <summary>What is missing in a direction is missing from each of its awards, in proportion.</summary>
    private static PaidAward[] Less(PaidAward[] awards, RangeReview review) => Array.ConvertAll(awards, award =>
        {
            var allMw = awards.Where(one => one.IsDown == award.IsDown).Sum(one => one.Mw);
            return award with
            {
                MissingMw = PartOf(review.MissingMw),
                LostByOpeningMw = PartOf(review.LostByOpeningMw),
            };

            double PartOf(UpDown mw) => award.Mw * Math.Min(1, mw[award.Product] / allMw);
        });

    private CalledPeriod TermsOf(int t, MeteredCall metered)
    {
        var (call, _, canBeFined) = metered;
        var direction = call.PowerMw < _baselineMw[t] ? Product.Up : Product.Down;
        var period = new CalledPeriod(
            _baselineMw[t],
            metered.PrecedesAwards
                ? []
                : [.. _prices.AwardsIn(t).Concat(AddedAwards(t, call)).Where(award => award.Mw != 0)],
            _prices.BidIn(t).Deployment[direction],
            call.PowerMw,
            call.WithheldMw,
            canBeFined
        );
        if (!Rules.HasDamages || call.Review is not { } review)
        {
            return period;
        }

        period = period with { Forced = review.Forced(direction, _prices.ForcedIn(t)) };
        return canBeFined
            ? period with
            {
                Awards = Less(period.Awards, review),
                DamagesPerHour = review.DamagesPerHour,
            }
            : period;
    }

    private PaidAward[] AddedAwards(int t, VppCall call)
    {
        return
        [
            new(Product.Up, call.AddedMw?.Up ?? 0, PriceOf(Product.Up)),
            new(Product.Down, call.AddedMw?.Down ?? 0, PriceOf(Product.Down)),
            new(Product.Contingency, call.AddedContingencyMw ?? 0, PriceOf(Product.Contingency)),
        ];

        double PriceOf(Product product) =>
            (call.ForcedAdditions?.Contains(product) == true ? _prices.ForcedIn(t) : _prices.BidIn(t)).CapacityOf(
                product
            );
    }
}
