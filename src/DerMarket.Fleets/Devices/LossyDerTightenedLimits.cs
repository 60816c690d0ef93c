using DerMarket.Fleets.Solvers;

namespace DerMarket.Fleets.Devices;

/// <summary>
/// The tightened limits of a DER with losses or a ramp limit. They rest on an anchor: a profile that has been simulated
/// and meets the limits at the largest scale, and so at every smaller one.
/// </summary>
internal sealed class LossyDerTightenedLimits : DerTightenedLimits
{
    private readonly DerFlexibility _flexibility;
    private readonly double[] _factors;
    private readonly double[] _anchorMw;
    private readonly double[] _anchorSlacks;

    public LossyDerTightenedLimits(DerFlexibility flexibility, TighteningFactors factors)
        : base(factors)
    {
        _flexibility = flexibility;
        _factors = factors.PerLimit(flexibility);
        var isTightened = factors.PowerMw.Max() > 0;
        var interior = FleetProjector.MostInteriorProfile(
            flexibility,
            isTightened ? factors : TighteningFactors.Uniform(flexibility)
        );
        _anchorMw = flexibility.Slacks(interior).All(slack => slack >= -Tolerance)
            ? interior
            : new double[flexibility.Length];
        _anchorSlacks = flexibility.Slacks(_anchorMw);
        LargestScale = _anchorSlacks
            .Zip(_factors, (slack, factor) => factor > 0 ? Math.Max(0, slack) / factor : double.PositiveInfinity)
            .Min();
    }

    public override double LargestScale { get; }

    private double Tolerance => 1e-9 * _flexibility.RangeMw;

    /// <summary>
    /// Moves towards the anchor. Slacks are concave, so a convex combination of two profiles has at least that
    /// combination of their slacks.
    /// </summary>
    public override void Repair(Span<double> deviationMw, double scale = 0)
    {
        var slacks = _flexibility.Slacks(deviationMw);
        var share = 0.0;
        for (var limit = 0; limit < slacks.Length; limit++)
        {
            var lacking = (scale * _factors[limit]) - Tolerance - slacks[limit];
            share =
                lacking <= 0
                    ? share
                    : Math.Max(
                        share,
                        lacking < _anchorSlacks[limit] - slacks[limit]
                            ? lacking / (_anchorSlacks[limit] - slacks[limit])
                            : 1
                    );
        }

        for (var i = 0; i < deviationMw.Length && share > 0; i++)
        {
            deviationMw[i] = share < 1 ? deviationMw[i] + (share * (_anchorMw[i] - deviationMw[i])) : _anchorMw[i];
        }
    }
}
