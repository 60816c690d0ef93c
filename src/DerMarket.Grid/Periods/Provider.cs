using DerMarket.Core.Stores;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Networks;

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

internal sealed class UnitProvider(int index, int bus, ThermalUnit unit, UnitPeriod[] periods) : Provider(index, bus)
{
    private readonly double[] _viableMaxMw = ViableMaxMw(periods);

    /// <summary>The unit without its outages.</summary>
    public ThermalUnit Unit => unit;

    public UnitPeriod In(int period) => periods[period];

    public override ReservePrices PricesIn(int period) => periods[period].Prices;

    /// <summary>What its limits and its ramp allow.</summary>
    /// <param name="beforeMw">Its output in the period before. Null sets no ramp limit.</param>
    public PowerRange RangeIn(int period, double? beforeMw)
    {
        var (own, maxMw) = (periods[period], _viableMaxMw[period]);
        return beforeMw is { } mw
            ? new PowerRange(Math.Max(own.MinMw, mw - own.RampMw.Down), Math.Min(maxMw, mw + own.RampMw.Up))
            : new PowerRange(own.MinMw, maxMw);
    }

    /// <summary>The most in each period from which it can still ramp down in time for a stop.</summary>
    private static double[] ViableMaxMw(UnitPeriod[] periods)
    {
        var maxMw = Array.ConvertAll(periods, period => period.MaxMw);
        for (var t = periods.Length - 1; t > 0; t--)
        {
            maxMw[t - 1] = Math.Min(maxMw[t - 1], maxMw[t] + periods[t].RampMw.Down);
        }

        return maxMw;
    }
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
