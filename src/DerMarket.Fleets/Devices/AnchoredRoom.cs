using DerMarket.Fleets.Kernels;

namespace DerMarket.Fleets.Devices;

/// <summary>
/// The room of a DER with losses or a ramp limit. It rests on an anchor: a profile that has been replayed and found to
/// meet the limits at the largest scale, and so at every smaller one.
/// </summary>
internal sealed class AnchoredRoom : Room
{
    private readonly Headroom _headroom;
    private readonly double[] _margins;
    private readonly double[] _anchorMw;
    private readonly double[] _anchorSlacks;

    public AnchoredRoom(Headroom headroom, Margins margins)
        : base(margins)
    {
        (_headroom, _margins) = (headroom, margins.PerLimit(headroom));
        var isTightened = margins.PowerMw.Max() > 0;
        var roomiest = FleetProjector.Roomiest(headroom, isTightened ? margins : Margins.Even(headroom.Length));
        _anchorMw = headroom.Slacks(roomiest).All(slack => slack >= -Tolerance) ? roomiest : new double[headroom.Length];
        _anchorSlacks = headroom.Slacks(_anchorMw);
        LargestScale = _anchorSlacks.Zip(_margins, (slack, margin) => margin > 0 ? Math.Max(0, slack) / margin : double.PositiveInfinity).Min();
    }

    public override double LargestScale { get; }

    private double Tolerance => 1e-9 * _headroom.RangeMw;

    /// <summary>Towards the anchor. Slacks are concave, so a mixture has at least the mixture of their slacks.</summary>
    public override void Repair(Span<double> deviationMw, double scale = 0)
    {
        var (slacks, share) = (_headroom.Slacks(deviationMw), 0.0);
        for (var limit = 0; limit < slacks.Length; limit++)
        {
            var lacking = (scale * _margins[limit]) - Tolerance - slacks[limit];
            share = lacking <= 0 ? share : Math.Max(share, lacking < _anchorSlacks[limit] - slacks[limit] ? lacking / (_anchorSlacks[limit] - slacks[limit]) : 1);
        }

        for (var i = 0; i < deviationMw.Length && share > 0; i++)
        {
            deviationMw[i] = share < 1 ? deviationMw[i] + (share * (_anchorMw[i] - deviationMw[i])) : _anchorMw[i];
        }
    }
}
