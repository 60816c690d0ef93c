using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Solvers;

/// <summary>Writes the limits of a batch's DERs as inequality constraints.</summary>
internal sealed class BoundedQuantityFactory(DerBatchLayout layout, TighteningFactors[]? factors)
{
    /// <summary>
    /// Limits are widened by this share of a DER's range, so that one with no slack still has an interior.
    /// </summary>
    private const double Widening = 1e-11;

    private bool IsProportional => ReferenceEquals(factors?[0], TighteningFactors.Proportional);

    public BoundedQuantity Power() => Between((h, i) => h.MinMw[i], (h, i) => h.MaxMw[i], (m, _, i) => m.PowerMw[i]);

    public BoundedQuantity Stored() =>
        Between((h, i) => h.MinStored[i], (h, i) => h.MaxStored[i], (m, _, i) => m.Stored[i]);

    public BoundedQuantity Step() => Between((h, i) => h.MinStep(i), (h, i) => h.MaxStep(i), (m, h, i) => m.Step(h, i));

    public BoundedQuantity Real() =>
        new(layout.PaddedCount, Limit(-1, (h, i) => h.MinStored[i], Flatten((m, _, i) => m.Real[i])));

    public BoundedQuantity AtMost(Func<DerFlexibility, int, double> max) =>
        new(layout.PaddedCount, Limit(+1, max, new double[layout.PaddedCount]));

    private BoundedQuantity Between(
        Func<DerFlexibility, int, double> min,
        Func<DerFlexibility, int, double> max,
        Func<TighteningFactors, DerFlexibility, int, double> factor
    )
    {
        var flat = Flatten(factor);
        return new BoundedQuantity(layout.PaddedCount, Limit(-1, min, flat), Limit(+1, max, flat));
    }

    private InequalityConstraints Limit(int sign, Func<DerFlexibility, int, double> bound, double[] flatFactors) =>
        new(
            sign,
            layout.Flatten(
                (k, i) => (Widening * layout.Ders[k].RangeMw) + (sign * bound(layout.Ders[k], i)),
                layout.Ders[0].RangeMw
            ),
            IsProportional ? layout.Flatten((k, i) => sign * bound(layout.Ders[k], i), padding: 0) : flatFactors
        );

    private double[] Flatten(Func<TighteningFactors, DerFlexibility, int, double> factor) =>
        layout.Flatten(
            (k, i) => factors is null || IsProportional ? 0 : factor(factors[k], layout.Ders[k], i),
            padding: 0
        );
}
