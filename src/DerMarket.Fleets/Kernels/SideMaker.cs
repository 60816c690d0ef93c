using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Kernels;

/// <summary>Writes the limits of a block's DERs as barriers.</summary>
internal sealed class SideMaker(Layout layout, Margins[]? margins)
{
    /// <summary>Limits are widened by this share of a DER's range, so that one with no room still has an interior.</summary>
    private const double Widening = 1e-11;

    public Side Power() => Between((h, i) => h.MinMw[i], (h, i) => h.MaxMw[i], (m, _, i) => m.PowerMw[i]);

    public Side Stored() => Between((h, i) => h.MinStored[i], (h, i) => h.MaxStored[i], (m, _, i) => m.Stored[i]);

    public Side Step() => Between((h, i) => h.MinStep(i), (h, i) => h.MaxStep(i), (m, h, i) => m.Step(h, i));

    public Side Real() => new(layout.PaddedCount, Limit(-1, (h, i) => h.MinStored[i], Flatten((m, _, i) => m.Real[i])));

    public Side AtMost(Func<Headroom, int, double> max) => new(layout.PaddedCount, Limit(+1, max, new double[layout.PaddedCount]));

    private Side Between(Func<Headroom, int, double> min, Func<Headroom, int, double> max, Func<Margins, Headroom, int, double> margin)
    {
        var flat = Flatten(margin);
        return new Side(layout.PaddedCount, Limit(-1, min, flat), Limit(+1, max, flat));
    }

    private Barrier Limit(int sign, Func<Headroom, int, double> bound, double[] flatMargins) => new(
        sign,
        layout.Flatten((k, i) => (Widening * layout.Headrooms[k].RangeMw) + (sign * bound(layout.Headrooms[k], i)), layout.Headrooms[0].RangeMw),
        flatMargins);

    private double[] Flatten(Func<Margins, Headroom, int, double> margin) => layout.Flatten((k, i) => margins is null ? 0 : margin(margins[k], layout.Headrooms[k], i), padding: 0);
}
