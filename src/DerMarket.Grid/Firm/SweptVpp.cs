using DerMarket.Core;
using DerMarket.Grid.Contingency;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;
using DerMarket.Grid.StoredEnergy;

namespace DerMarket.Grid.Firm;

/// <summary>What a sweep must know of a VPP beforehand, since it sees only one period at a time.</summary>
internal sealed class SweptVpp
{
    private readonly EnergyValue?[]? _values;
    private readonly double[] _floors;

    /// <param name="values">By period.</param>
    /// <param name="mayWin">Whether its price for contingency reserve stands a chance in a period.</param>
    public SweptVpp(VppProvider vpp, Market market, EnergyValue?[]? values, Func<int, bool> mayWin)
    {
        var (rules, periods) = (ContingencyRules.Of(market), vpp.BaselineMw.Length);
        var offersMw = rules?.OffersMw(vpp.Operated);
        OfferMw = Series.Of(periods, t => offersMw is not null && mayWin(t) ? offersMw[t] : 0);
        _values = values;
        _floors = rules?.FloorsFor(vpp, OfferMw) ?? new double[periods];
    }

    /// <summary>By period: the contingency reserve for which it keeps energy.</summary>
    public double[] OfferMw { get; }

    /// <summary>What it has been awarded before in a period, and keeps. Default: nothing.</summary>
    public Func<int, Product, double> HeldMw { get; init; } = (_, _) => 0;

    public StorePolicy PolicyIn(int period) => new(_floors[period], _values?[period]);
}
