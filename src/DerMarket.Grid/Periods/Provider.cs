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

    /// <summary>What it is paid for each MWh of deployment down.</summary>
    public abstract PriceSteps DownPricesIn(int period);
}

internal sealed class VppProvider(int index, int bus, OperatedVpp operated, ReservePrices[] prices)
    : Provider(index, bus)
{
    private readonly PriceSteps[] _downPrices = Array.ConvertAll(prices, own => PriceSteps.Flat(own.Deployment.Down));

    public OperatedVpp Operated => operated;

    public Vpp Vpp => operated.Vpp;

    /// <summary>What it draws in each period when it is not called.</summary>
    public double[] BaselineMw => operated.BaselineMw;

    public StoreSet Set => operated.Set;

    public override ReservePrices PricesIn(int period) => prices[period];

    public override PriceSteps DownPricesIn(int period) => _downPrices[period];
}

/// <summary>A VPP and the set from which its ranges follow.</summary>
internal sealed record OperatedVpp(Vpp Vpp, double[] BaselineMw, StoreSet Set);
