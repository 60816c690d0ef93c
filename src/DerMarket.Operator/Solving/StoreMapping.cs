using DerMarket.Contracts;
using DerMarket.Core.Sets;
using DerMarket.Core.Stores;

namespace DerMarket.Operator.Solving;

/// <summary>Turns stores in a message into stores in the mathematics.</summary>
internal static class StoreMapping
{
    public static Store ToStore(this StoreDescription store) =>
        new(store.OffsetMw, store.GainMw, store.CarryMw, store.MinFill, store.MaxFill)
        {
            LossMw = store.LossMw,
            IsCarriedOver = store.IsCarriedOver,
        };

    public static StoreSet ToSet(this OpeningStores opening) =>
        new(
            new SetPlacement(opening.Placement.TranslationMw, opening.Placement.Scale),
            Array.ConvertAll(opening.Stores, store => store.ToStore() with { IsCarriedOver = false })
        );
}
