using System.Numerics;
using System.Runtime.InteropServices;

namespace DerMarket.Core.Stores;

/// <summary>
/// A <see cref="StoreSet"/> and its fills on several days at once, one in each lane of a vector. Every lane takes the
/// same steps as the scalar code, so it gives the same bits on any processor.
/// </summary>
internal sealed class VectorStoreSet
{
    private readonly StoreSet _set;
    private readonly Vector<double>[] _fills;

    /// <summary>
    /// The low end of each store's range of fills in the present period. <see cref="_most"/> is the high end.
    /// </summary>
    private readonly Vector<double>[] _least;
    private readonly Vector<double>[] _most;

    public VectorStoreSet(StoreSet set)
    {
        _set = set;
        _fills = Series.Of(set.Stores.Length, _ => new Vector<double>(Store.InitialFill));
        _least = new Vector<double>[_fills.Length];
        _most = new Vector<double>[_fills.Length];
    }

    public void SetFills(int lane, ReadOnlySpan<double> fills)
    {
        var values = MemoryMarshal.Cast<Vector<double>, double>(_fills.AsSpan());
        for (var j = 0; j < fills.Length; j++)
        {
            values[(j * Vector<double>.Count) + lane] = fills[j];
        }
    }

    public double[] FillsOf(int lane)
    {
        var values = MemoryMarshal.Cast<Vector<double>, double>(_fills.AsSpan());
        var fills = new double[_fills.Length];
        for (var j = 0; j < fills.Length; j++)
        {
            fills[j] = values[(j * Vector<double>.Count) + lane];
        }

        return fills;
    }

    /// <summary>Begins a period. See <see cref="StoreSet.Range"/>.</summary>
    public (Vector<double> LeastMw, Vector<double> MostMw) Range(int period)
    {
        Vector<double> leastMw = default,
            mostMw = default;
        for (var j = 0; j < _fills.Length; j++)
        {
            var store = _set.Stores[j];
            _least[j] = Vector.MaxNative(Vector<double>.Zero, Interpolate(store.MinFill[period], _fills[j]));
            _most[j] = Vector.MinNative(Vector<double>.One, Interpolate(store.MaxFill[period], _fills[j]));
            leastMw += PowerMw(j, period, _least[j]);
            mostMw += PowerMw(j, period, _most[j]);
        }

        var translationMw = new Vector<double>(_set.Placement.TranslationMw[period]);
        return (translationMw + (_set.Placement.Scale * leastMw), translationMw + (_set.Placement.Scale * mostMw));
    }

    /// <summary>Ends the period that <see cref="Range"/> began. See <see cref="StoreSet.Advance"/>.</summary>
    public void Advance(int period, Vector<double> callsMw)
    {
        var (translationMw, scale) = _set.Placement;
        var wantedMw = scale > 0 ? (callsMw - new Vector<double>(translationMw[period])) / scale : default;
        Span<double> gainsMw = stackalloc double[_fills.Length];
        Span<double> lossesMw = stackalloc double[_fills.Length];
        for (var j = 0; j < _fills.Length; j++)
        {
            gainsMw[j] = _set.Stores[j].GainMw[period];
            lossesMw[j] = _set.Stores[j].LossMw?[period] ?? 0;
            wantedMw -= PowerMw(j, period, default);
        }

        var common = CommonFill(gainsMw, lossesMw, wantedMw);
        for (var j = 0; j < _fills.Length; j++)
        {
            _fills[j] = Nearest(j, common);
        }
    }

    private static Vector<double> Interpolate(double[] limit, Vector<double> fill) =>
        Vector.ConditionalSelect(
            Vector.LessThanOrEqual(fill, new Vector<double>(0.5)),
            new Vector<double>(limit[0]) + (2 * fill * (limit[1] - limit[0])),
            new Vector<double>(limit[1]) + (((2 * fill) - Vector<double>.One) * (limit[2] - limit[1]))
        );

    private Vector<double> PowerMw(int j, int period, Vector<double> fill)
    {
        var store = _set.Stores[j];
        var linearMw =
            new Vector<double>(store.OffsetMw[period])
            + (store.GainMw[period] * fill)
            - (store.CarryMw[period] * _fills[j]);
        return store.LossMw is null
            ? linearMw
            : linearMw + (store.LossMw[period] * Vector.MaxNative(Vector<double>.Zero, _fills[j] - fill));
    }

    /// <summary>What a store draws beyond its power at the fill 0.</summary>
    private Vector<double> AboveEmptyMw(int j, double gainMw, double lossMw, Vector<double> fill) =>
        (gainMw * fill) - (lossMw * Vector.MinNative(fill, _fills[j]));

    private Vector<double> Nearest(int j, Vector<double> fill) =>
        Vector.MinNative(Vector.MaxNative(fill, _least[j]), _most[j]);

    /// <summary>A lane that has converged keeps its fill while the others go on.</summary>
    private Vector<double> CommonFill(
        ReadOnlySpan<double> gainsMw,
        ReadOnlySpan<double> lossesMw,
        Vector<double> wantedMw
    )
    {
        Vector<double> leastMw = default,
            mostMw = default;
        for (var j = 0; j < gainsMw.Length; j++)
        {
            leastMw += AboveEmptyMw(j, gainsMw[j], lossesMw[j], _least[j]);
            mostMw += AboveEmptyMw(j, gainsMw[j], lossesMw[j], _most[j]);
        }

        var isLowest = Vector.LessThanOrEqual(wantedMw, leastMw);
        var isDone = isLowest | Vector.GreaterThanOrEqual(wantedMw, mostMw);
        var (low, high) = (Vector<double>.Zero, Vector<double>.One);
        var fill = Vector.ConditionalSelect(isDone, Vector.ConditionalSelect(isLowest, low, high), high / 2);
        for (var iteration = 0; iteration < StoreSet.MaxIterations && !Vector.AllWhereAllBitsSet(isDone); iteration++)
        {
            Vector<double> excessMw = -wantedMw,
                slopeMw = default;
            for (var j = 0; j < gainsMw.Length; j++)
            {
                var nearest = Nearest(j, fill);
                excessMw += AboveEmptyMw(j, gainsMw[j], lossesMw[j], nearest);
                slopeMw += Vector.ConditionalSelect(
                    Vector.Equals(nearest, fill),
                    new Vector<double>(gainsMw[j])
                        - (Vector.LessThan<double>(fill, _fills[j]) & new Vector<double>(lossesMw[j])),
                    default
                );
            }

            isDone |= Vector.LessThanOrEqual(Vector.Abs(excessMw), StoreSet.Tolerance * mostMw);
            var isBelow = Vector.LessThan(excessMw, default);
            low = Vector.ConditionalSelect(isBelow, fill, low);
            high = Vector.ConditionalSelect(isBelow, high, fill);
            var newton = fill - (excessMw / slopeMw);
            var isBracketed = Vector.GreaterThan(newton, low) & Vector.LessThan(newton, high);
            fill = Vector.ConditionalSelect(
                isDone,
                fill,
                Vector.ConditionalSelect(isBracketed, newton, (low + high) / 2)
            );
        }

        return fill;
    }
}
