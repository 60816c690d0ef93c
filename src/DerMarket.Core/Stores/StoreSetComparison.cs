namespace DerMarket.Core.Stores;

/// <summary>Holds the stores with which a VPP opens a day against the published ones.</summary>
internal static class StoreSetComparison
{
    /// <summary>
    /// Whether this set, which a VPP has built at its real levels, may take the place of the published one. It must
    /// keep half of that one's room, or a VPP could sell reserve and then owe none.
    /// </summary>
    public static bool MayReplace(this StoreSet set, StoreSet published) =>
        KeptShare(set.RoomsMw(), published.RoomsMw()) >= 0.5;

    /// <summary>How much of another set's room this one has, or of its stores' size if that is less.</summary>
    public static double ShareOf(this StoreSet set, StoreSet published) =>
        Math.Min(KeptShare(set.RoomsMw(), published.RoomsMw()), KeptShare(set.SizesMw(), published.SizesMw()));

    /// <summary>Its mean power on a day in which every store stays as near as it can to this fill.</summary>
    public static double MeanMwAt(this StoreSet set, double fill)
    {
        var (fills, periods, sumMw) = (set.InitialFills(), set.Placement.TranslationMw.Length, 0.0);
        for (var t = 0; t < periods; t++)
        {
            var mw = set.CallTo(t, fills, fill);
            set.Advance(t, fills, mw);
            sumMw += mw;
        }

        return sumMw / periods;
    }

    private static double KeptShare(double[] keptMw, double[] promisedMw) =>
        promisedMw.Sum() > 0 ? keptMw.Zip(promisedMw, Math.Min).Sum() / promisedMw.Sum() : 1;

    /// <summary>The width of each period's range, with every store half full.</summary>
    private static double[] RoomsMw(this StoreSet set) =>
        [
            .. Series
                .Of(set.Placement.TranslationMw.Length, t => set.RangeAt(t, Store.InitialFill))
                .Select(range => range.MostMw - range.LeastMw),
        ];

    /// <summary>By period: the power that would fill the empty stores.</summary>
    private static double[] SizesMw(this StoreSet set) =>
        Series.Of(set.Placement.TranslationMw.Length, t =>
            set.Placement.Scale * set.Stores.Sum(store => store.GainMw[t])
        );
}
