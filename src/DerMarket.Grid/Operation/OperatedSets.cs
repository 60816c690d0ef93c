using DerMarket.Core.Days;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;

namespace DerMarket.Grid.Operation;

internal static class OperatedSets
{
    /// <summary>
    /// The set on which a VPP is operated: its published stores or, without any, its fleet's stores, or else its
    /// virtual
    /// battery. The other sets need the whole day's call in advance. A VPP without an award stays at its baseline.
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
