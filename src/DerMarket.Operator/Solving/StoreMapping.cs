using DerMarket.Contracts;
using DerMarket.Core.Stores;

namespace DerMarket.Operator.Solving;

/// <summary>Turns stores in a message into stores in the mathematics.</summary>
internal static class StoreMapping
{
    public static Store ToStore(this StoreDescription store) =>
        new(store.OffsetMw, store.GainMw, store.CarryMw, store.MinFill, store.MaxFill);
}
