using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Optimization;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;

namespace DerMarket.Grid.Firm;

/// <summary>
/// The two-stage dispatch, made small and cautious, for placing stores. It has coarse periods, and the
/// <see cref="PlanningDays"/> as scenarios. It foresees whole days, which real operation cannot, so it counts on only
/// a share of each VPP's stores.
/// </summary>
internal sealed class FirmPlanningModel : IPlanningModel
{
    private const double TrustedShare = 0.8;

    /// <summary>
    /// Its time grows with about the square of VPPs × days × periods, so a larger market plans more coarsely.
    /// </summary>
    private static readonly (int MaxVpps, int Days, int PeriodHours)[] Sizes =
    [
        (4, 5, 1),
        (15, 3, 2),
        (int.MaxValue, 2, 2),
    ];

    private readonly Horizon _horizon;

    private readonly CoarsePeriods _coarse;

    public FirmPlanningModel(MarketDay day, IEnumerable<DispatchParticipant> participants)
    {
        var (_, days, hours) = Array.Find(Sizes, size => day.Market.Vpps.Length <= size.MaxVpps);
        _horizon = day.Horizon;
        _coarse = CoarsePeriods.UpTo(hours, _horizon);
        Dispatch = _coarse.Dispatch(day, PlanningDays.Of(day, days), participants);
    }

    public StochasticDispatch Dispatch { get; }

    /// <summary>
    /// With y = scale·fill, a call is linear in the placement:
    /// <code>
    /// deviation_t = translation_t + scale·offset_t + gain_t·y_t − carry_t·y_(t−1),   0 ≤ y_t ≤ scale
    /// </code>
    /// </summary>
    public PlacementVariables AddPlacement(VppDispatchBlock vpp, CertifiedOffers offers)
    {
        var model = Dispatch.Model;
        var stores = offers.Stores ?? UnitBattery(offers.BaseSet);
        var store = MergedStore.Of(stores, _horizon.Periods, _coarse.Step, TrustedShare);
        var largestScale = offers.Stores is null ? offers.RangeMw : 1;
        var scaleLimit = offers.Stores is null ? LinearModel.Unbounded : 1;
        var scale = model.AddVariable(0, scaleLimit);
        var fills = new LazyUpperBounds(model, scale);
        var shiftsMw = Series.Of(_horizon.Periods, _ => model.AddFreeVariable());
        var centresMw = _coarse.Means(shiftsMw);
        for (var t = 0; t < centresMw.Length; t++)
        {
            model.AddAtMost(vpp.HighestMw(t), centresMw[t] + (store.MostMw[t] * scale));
            model.AddAtMost(centresMw[t] + (store.LeastMw[t] * scale), vpp.LowestMw(t));
        }

        foreach (var deviationMw in vpp.DeviationMw)
        {
            var before = Store.InitialFill * scale;
            for (var t = 0; t < centresMw.Length; t++)
            {
                var fill = model.AddVariable(0, scaleLimit);
                fills.Add(fill);
                model.AddEqual(
                    deviationMw[t] - centresMw[t],
                    (store.OffsetMw[t] * scale) + (store.GainMw[t] * fill) - (store.CarryMw[t] * before)
                );
                before = fill;
            }
        }

        var halfRangesMw = store.MostMw.Minus(store.LeastMw).Times(0.5 / TrustedShare);
        var scaleWeight = Math.Max(
            0.3 * _coarse.Step * halfRangesMw.Dot(halfRangesMw),
            offers.Stores is null ? 1 : Math.Pow(offers.RangeMw / 100, 2)
        );
        return new PlacementVariables([.. shiftsMw, scale], scaleWeight, largestScale);
    }

    /// <summary>An agent that knows no stores negotiates its virtual battery, whose scale is in MW.</summary>
    private static Store[] UnitBattery(BaseSet baseSet) =>
        StoreSet
            .OfBattery(AggregateSet.Of(baseSet, new SetPlacement(new double[baseSet.Periods], 1)), baseSet.PeriodHours)
            .Stores;
}
