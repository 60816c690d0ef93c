using DerMarket.Core.Sets;

namespace DerMarket.Core.Stores;

/// <summary>
/// The profiles translation + scale · (the sum of the stores). Its state is each store's fill, so a period's range
/// follows from the past alone, and any call within it is deliverable whatever comes later.
/// </summary>
internal sealed record StoreSet(SetPlacement Placement, Store[] Stores)
{
    internal const int MaxIterations = 100;

    /// <summary>The share of the stores' size by which a split may miss its call.</summary>
    internal const double Tolerance = 1e-14;

    /// <summary>Null for a whole day, whose stores open at <see cref="Store.InitialFill"/>.</summary>
    private double[]? OpeningFills { get; init; }

    /// <summary>The set that holds this one profile only.</summary>
    public static StoreSet At(double[] profileMw) => new(SetPlacement.At(profileMw), []);

    /// <summary>The stores at their full size, around the baseline.</summary>
    public static StoreSet Opening(double[] baselineMw, Store[] stores) => new(new SetPlacement(baselineMw, 1), stores);

    /// <summary>A set's stores or, if it has none, its virtual battery.</summary>
    public static StoreSet Of(AggregateSet set, double periodHours) =>
        set is { Stores: { } stores, StorePlacement: { } placement }
            ? new StoreSet(placement, stores)
            : OfBattery(set, periodHours);

    /// <summary>A set's virtual battery, as one store.</summary>
    public static StoreSet OfBattery(AggregateSet set, double periodHours)
    {
        var halfPowerMw = set.MaxPowerMw.Minus(set.MinPowerMw).Times(0.5);
        var halfLevel = set.MaxEnergyMwh.Minus(set.MinEnergyMwh).Times(0.5 / periodHours);
        var slopes = Series.Of(halfLevel.Length, _ => 1.0);
        var limits = new StorageLimits(
            0,
            1,
            slopes,
            halfPowerMw.Times(-1),
            halfPowerMw,
            halfLevel.Times(-1),
            halfLevel
        );
        return Opening(set.TranslationMw, [Store.Of([EnergyTube.Of(limits)!], halfLevel.Length)]);
    }

    public double[] InitialFills() => Series.Of(Stores.Length, j => OpeningFills?[j] ?? Store.InitialFill);

    /// <summary>The fills at the start of a day on which the stores that are carried over stand at this one.</summary>
    public double[] InitialFills(double carriedFill) =>
        [.. InitialFills().Zip(Stores, (fill, store) => store.IsCarriedOver ? carriedFill : fill)];

    /// <summary>The lowest fills with which it may begin.</summary>
    public double[] LowestInitialFills() => OpeningFills is null ? InitialFills(carriedFill: 0) : InitialFills();

    /// <summary>The set for the rest of a day, which begins at these fills.</summary>
    public StoreSet From(int period, double[] fills) =>
        new(
            Placement with
            {
                TranslationMw = Placement.TranslationMw[period..],
            },
            Array.ConvertAll(Stores, store => store.From(period))
        )
        {
            OpeningFills = fills,
        };

    /// <summary>
    /// The fills after a period of several calls: the mean of those that each call alone would give. The level is
    /// linear in the fill, so that is exact.
    /// </summary>
    public double[] MeanFills(int period, double[] fills, IEnumerable<CallShare> calls)
    {
        var mean = new double[fills.Length];
        foreach (var (share, mw) in calls)
        {
            double[] own = [.. fills];
            Advance(period, own, mw);
            mean.AddMultiple(share, own);
        }

        return mean;
    }

    /// <summary>The least and most that the VPP can draw in a period, from the fills at its start.</summary>
    public (double LeastMw, double MostMw) Range(int period, ReadOnlySpan<double> fills)
    {
        double least = 0,
            most = 0;
        for (var j = 0; j < Stores.Length; j++)
        {
            var store = Stores[j];
            least += store.PowerMw(period, fills[j], store.LeastFill(period, fills[j]));
            most += store.PowerMw(period, fills[j], store.MostFill(period, fills[j]));
        }

        var translationMw = Placement.TranslationMw[period];
        return (translationMw + (Placement.Scale * least), translationMw + (Placement.Scale * most));
    }

    /// <summary>The range with every store at this fill.</summary>
    public (double LeastMw, double MostMw) RangeAt(int period, double fill) =>
        Range(period, Series.Of(Stores.Length, _ => fill));

    /// <summary>The least and most that the VPP can draw in a period, from any fills.</summary>
    public (double LeastMw, double MostMw) Reach(int period) =>
        (RangeAt(period, fill: 1).LeastMw, RangeAt(period, fill: 0).MostMw);

    /// <summary>The call that brings every store as near as it can get to a common fill.</summary>
    public double CallTo(int period, ReadOnlySpan<double> fills, double fill)
    {
        var mw = 0.0;
        for (var j = 0; j < Stores.Length; j++)
        {
            mw += Stores[j].PowerMw(period, fills[j], Stores[j].NearestFill(period, fills[j], fill));
        }

        return Placement.TranslationMw[period] + (Placement.Scale * mw);
    }

    /// <summary>
    /// Without losses, a call c leaves the stores at the mean fill (c − empty) / gain, in which each counts by its
    /// size.
    /// </summary>
    public (double EmptyMw, double GainMw) FillLine(int period, ReadOnlySpan<double> fills)
    {
        double emptyMw = 0,
            gainMw = 0;
        for (var j = 0; j < Stores.Length; j++)
        {
            emptyMw += Stores[j].OffsetMw[period] - (Stores[j].CarryMw[period] * fills[j]);
            gainMw += Stores[j].GainMw[period];
        }

        return (Placement.TranslationMw[period] + (Placement.Scale * emptyMw), Placement.Scale * gainMw);
    }

    /// <summary>
    /// Splits a call by water-filling: every store moves as near as its limits allow to one common fill. A call outside
    /// the range counts as the range's nearer end.
    /// </summary>
    public void Advance(int period, Span<double> fills, double callMw)
    {
        Span<FillRange> ranges = stackalloc FillRange[Stores.Length];
        var wantedMw = Placement.Scale > 0 ? (callMw - Placement.TranslationMw[period]) / Placement.Scale : 0;
        for (var j = 0; j < Stores.Length; j++)
        {
            var store = Stores[j];
            ranges[j] = new FillRange(
                store.GainMw[period],
                store.LossMw?[period] ?? 0,
                fills[j],
                store.LeastFill(period, fills[j]),
                store.MostFill(period, fills[j])
            );
            wantedMw -= store.PowerMw(period, fills[j], 0);
        }

        var common = CommonFill(ranges, wantedMw);
        for (var j = 0; j < Stores.Length; j++)
        {
            fills[j] = ranges[j].Nearest(common);
        }
    }

    /// <summary>
    /// Solves Σ power_j(clamp(z, least_j, most_j)) = wanted by Newton's method, with bisection as safeguard.
    /// </summary>
    private static double CommonFill(ReadOnlySpan<FillRange> ranges, double wantedMw)
    {
        double leastMw = 0,
            mostMw = 0;
        foreach (var range in ranges)
        {
            leastMw += range.PowerMw(range.Least);
            mostMw += range.PowerMw(range.Most);
        }

        if (wantedMw <= leastMw || wantedMw >= mostMw)
        {
            return wantedMw <= leastMw ? 0 : 1;
        }

        double low = 0,
            high = 1,
            fill = 0.5;
        for (var iteration = 0; iteration < MaxIterations; iteration++)
        {
            double excessMw = -wantedMw,
                slopeMw = 0;
            foreach (var range in ranges)
            {
                var nearest = range.Nearest(fill);
                excessMw += range.PowerMw(nearest);
                slopeMw += nearest == fill ? range.SlopeMw(fill) : 0;
            }

            if (Math.Abs(excessMw) <= Tolerance * mostMw)
            {
                break;
            }

            (low, high) = excessMw < 0 ? (fill, high) : (low, fill);
            var newton = fill - (excessMw / slopeMw);
            fill = newton > low && newton < high ? newton : (low + high) / 2;
        }

        return fill;
    }

    private readonly record struct FillRange(double GainMw, double LossMw, double Before, double Least, double Most)
    {
        /// <summary>What the store draws beyond its power at the fill 0.</summary>
        public double PowerMw(double fill) => (GainMw * fill) - (LossMw * double.MinNative(fill, Before));

        public double SlopeMw(double fill) => fill < Before ? GainMw - LossMw : GainMw;

        public double Nearest(double fill) => double.MinNative(double.MaxNative(fill, Least), Most);
    }
}
