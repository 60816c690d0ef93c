using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Operation;

internal static class OperatedSets
{
    /// <param name="storesOf">A VPP's stores by its id, or null if they are not known.</param>
    public static OperatedVpp[] Of(PublishedAwards published, MarketDay day, Func<string, Store[]?> storesOf) =>
        Array.ConvertAll(published.Vpps, vpp => new OperatedVpp(
            day.Market.VppOf(vpp.Id),
            vpp.BaselineMw,
            Choose(vpp.BaselineMw, vpp.UpMw.Plus(vpp.DownMw), vpp.Set, storesOf(vpp.Id), day.Horizon)
        )
        {
            Published = vpp.ReplacedSet is { } replaced ? StoreSet.Of(replaced, day.Horizon.PeriodHours) : null,
        });

    /// <summary>
    /// The set on which a VPP is operated: its published stores or, without any, its fleet's stores, or else its
    /// virtual battery. The other sets need the whole day's call in advance. A VPP without an award stays at its
    /// baseline.
    /// </summary>
    public static StoreSet Choose(
        double[] baselineMw,
        double[] awardedMw,
        AggregateSet? published,
        Store[]? fleetStores,
        Horizon horizon
    ) =>
        (published, fleetStores) switch
        {
            ({ Stores: not null } firm, _) => StoreSet.Of(firm, horizon.PeriodHours),
            _ when awardedMw.Max() == 0 => StoreSet.At(baselineMw),
            (_, { } stores) => StoreSet.Opening(baselineMw, stores),
            ({ } battery, _) => StoreSet.OfBattery(battery, horizon.PeriodHours),
            _ => StoreSet.At(baselineMw),
        };
}
