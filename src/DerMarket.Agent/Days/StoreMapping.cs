using DerMarket.Contracts;
using DerMarket.Core.Stores;

namespace DerMarket.Agent.Days;

/// <summary>Turns stores in the mathematics into stores in a message.</summary>
internal static class StoreMapping
{
    public static StoreDescription[] Describe(this Store[] stores) =>
        Array.ConvertAll(stores, store => new StoreDescription(
            store.OffsetMw,
            store.GainMw,
            store.CarryMw,
            store.MinFill,
            store.MaxFill
        )
        {
            LossMw = store.LossMw,
            IsCarriedOver = store.IsCarriedOver,
        });

    public static OpeningStores Describe(this StoreSet set) =>
        new(set.Stores.Describe(), new StorePlacement(set.Placement.TranslationMw, set.Placement.Scale));
}
