using DerMarket.Core;
using DerMarket.Core.Stores;

namespace DerMarket.Grid.Firm;

/// <summary>
/// A VPP's stores as one, for planning only: all at the same fill, with the power limits that they have when half full.
/// </summary>
internal sealed record MergedStore(
    double[] OffsetMw,
    double[] GainMw,
    double[] CarryMw,
    double[] LeastMw,
    double[] MostMw
)
{
    /// <param name="step">How many periods become one. Its power is their mean, and its fill that at their end.</param>
    /// <param name="share">A factor on its size.</param>
    public static MergedStore Of(Store[] stores, int periods, int step, double share)
    {
        const double Half = 0.5;
        var gainsMw = Total((store, t) => store.GainMw[t]);
        var gainMw = Series.Of(periods / step, t => gainsMw[(step * t) + step - 1] / step);

        // Holding a fill z takes offset + z·(gain − carry), at either length of period.
        var holdingMw = gainsMw.Minus(Total((store, t) => store.CarryMw[t])).Means(step);
        return new MergedStore(
            Total((store, t) => store.OffsetMw[t]).Means(step),
            gainMw,
            gainMw.Minus(holdingMw),
            Total((store, t) => store.PowerMw(t, Half, store.LeastFill(t, Half))).Means(step),
            Total((store, t) => store.PowerMw(t, Half, store.MostFill(t, Half))).Means(step)
        );

        double[] Total(Func<Store, int, double> value) =>
            Series.Of(periods, t => share * stores.Sum(store => value(store, t)));
    }
}
