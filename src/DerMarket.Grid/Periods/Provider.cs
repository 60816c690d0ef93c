using DerMarket.Core.Stores;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Periods;

/// <summary>
/// A unit or a VPP that sells reserve. Its power is an injection, so a VPP's consumption is negative.
/// </summary>
internal abstract class Provider(int index, int bus)
{
    /// <summary>The provider's place in every array that has a value for each provider.</summary>
    public int Index { get; } = index;

    /// <summary>The index of its bus.</summary>
    public int Bus { get; } = bus;

    public abstract ReservePrices PricesIn(int period);
}

internal sealed class VppProvider(int index, int bus, OperatedVpp operated, ReservePrices[] prices)
    : Provider(index, bus)
{
    public Vpp Vpp => operated.Vpp;

    /// <summary>What it draws in each period when it is not called.</summary>
    public double[] BaselineMw => operated.BaselineMw;

    public StoreSet Set => operated.Set;

    public override ReservePrices PricesIn(int period) => prices[period];
}

/// <summary>A VPP and the set from which its ranges follow.</summary>
internal sealed record OperatedVpp(Vpp Vpp, double[] BaselineMw, StoreSet Set);
