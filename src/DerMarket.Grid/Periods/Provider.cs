using DerMarket.Core.Stores;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Settlement;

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

internal sealed class VppProvider(int index, int bus, OperatedVpp operated, ReservePrices[] prices, bool hasDamages)
    : Provider(index, bus)
{
    private readonly PriceSteps[] _downPrices = Array.ConvertAll(prices, own => PriceSteps.Flat(own.Deployment.Down));

    private readonly UpDown[] _overbids = Array.ConvertAll(prices, own =>
        UpDown.Of(product => hasDamages ? own.Deployment[product] - operated.Vpp.DeploymentPrice[product] : 0)
    );

    public OperatedVpp Operated => operated;

    public Vpp Vpp => operated.Vpp;

    /// <summary>What it draws in each period when it is not called.</summary>
    public double[] BaselineMw => operated.BaselineMw;

    public StoreSet Set => operated.Set;

    /// <summary>The share of its published stores that its opening has kept.</summary>
    public double KeptShare { get; } = operated.Published is { } published ? operated.Set.ShareOf(published) : 1;

    /// <summary>The mean power that its opening forces, beyond its baseline and its published stores.</summary>
    public double MovedMw { get; } =
        operated.Published is { } before ? OpeningCorrection.MovedMw(before, operated.Set) : 0;

    /// <summary>By how much its bids for deployment exceed what forced energy earns.</summary>
    public UpDown OverbidIn(int period) => _overbids[period];

    /// <summary>What its prequalified limit lets it be called to draw.</summary>
    public PowerRange LimitIn(int period) =>
        Vpp.MaxMw is { } maxMw
            ? new PowerRange(BaselineMw[period] - maxMw, BaselineMw[period] + maxMw)
            : new PowerRange(double.NegativeInfinity, double.PositiveInfinity);

    public override ReservePrices PricesIn(int period) => prices[period];

    public override PriceSteps DownPricesIn(int period) => _downPrices[period];
}

/// <summary>A VPP and the set from which its ranges follow.</summary>
internal sealed record OperatedVpp(Vpp Vpp, double[] BaselineMw, StoreSet Set) : IBaselinedVpp
{
    /// <summary>The set on which its awards were made, if an opening has taken its place.</summary>
    public StoreSet? Published { get; init; }

    /// <summary>Whether its fleet stays connected over midnight. An opening's stores no longer show that.</summary>
    public bool GoesOnTomorrow
    {
        get => field || (Published ?? Set).Stores.Any(store => store.IsCarriedOver);
        init;
    }
}
