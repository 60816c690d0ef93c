using DerMarket.Contracts;
using DerMarket.Core.Stores;

namespace DerMarket.Operator.Solving;

/// <summary>From stores in a message to stores in the mathematics.</summary>
internal static class StoreMapping
{
    public static Store ToStore(this StoreDescription store) =>
        new(store.OffsetMw, store.GainMw, store.CarryMw, store.MinFill, store.MaxFill);
}
