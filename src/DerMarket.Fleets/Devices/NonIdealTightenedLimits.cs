using DerMarket.Fleets.Solvers;

namespace DerMarket.Fleets.Devices;

/// <summary>
/// The room of a DER with losses or a ramp limit. It rests on an anchor: a profile that has been replayed and found to
/// meet the limits at the largest scale, and so at every smaller one.
/// </summary>
internal sealed class NonIdealTightenedLimits : TightenedLimits
{
    private readonly DerFlexibility _flexibility;
    private readonly double[] _factors;
    private readonly double[] _anchorMw;
    private readonly double[] _anchorSlacks;

    public NonIdealTightenedLimits(DerFlexibility flexibility, TighteningFactors factors)
        : base(factors)
    {
        (_flexibility, _factors) = (flexibility, factors.PerLimit(flexibility));
        var isTightened = factors.PowerMw.Max() > 0;
        var interior = FleetProjector.MostInteriorProfile(flexibility, isTightened ? factors : TighteningFactors.Uniform(flexibility.Length));
        _anchorMw = flexibility.Slacks(interior).All(slack => slack >= -Tolerance) ? interior : new double[flexibility.Length];
        _anchorSlacks = flexibility.Slacks(_anchorMw);
        LargestScale = _anchorSlacks.Zip(_factors, (slack, factor) => factor > 0 ? Math.Max(0, slack) / factor : double.PositiveInfinity).Min();
    }

    public override double LargestScale { get; }

    private double Tolerance => 1e-9 * _flexibility.RangeMw;

    /// <summary>Towards the anchor. Slacks are concave, so a mixture has at least the mixture of their slacks.</summary>
    public override void Repair(Span<double> deviationMw, double scale = 0)
    {
        var (slacks, share) = (_flexibility.Slacks(deviationMw), 0.0);
        for (var limit = 0; limit < slacks.Length; limit++)
        {
            var lacking = (scale * _factors[limit]) - Tolerance - slacks[limit];
            share = lacking <= 0 ? share : Math.Max(share, lacking < _anchorSlacks[limit] - slacks[limit] ? lacking / (_anchorSlacks[limit] - slacks[limit]) : 1);
        }

        for (var i = 0; i < deviationMw.Length && share > 0; i++)
        {
            deviationMw[i] = share < 1 ? deviationMw[i] + (share * (_anchorMw[i] - deviationMw[i])) : _anchorMw[i];
        }
    }
}
