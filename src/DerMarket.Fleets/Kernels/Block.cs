using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Kernels;

/// <summary>Some DERs in <see cref="InteriorPoint"/>: so few that all their arrays stay in the cache during a sweep.</summary>
internal sealed class Block
{
    private const int MostElements = 2048;

    private readonly Layout _layout;
    private readonly IChains _chains;
    private readonly Side _power;
    private readonly double[] _halfRangeMw;
    private readonly double[] _effort;

    public Block(Headroom[] headrooms, Margins[]? margins, double fleetRangeMw)
    {
        _layout = new Layout(headrooms);
        _halfRangeMw = _layout.Flatten((k, _) => headrooms[k].RangeMw / 2, headrooms[0].RangeMw);
        _effort = _layout.Flatten((k, _) => fleetRangeMw / headrooms[k].RangeMw, padding: 0);
        var sides = new SideMaker(_layout, margins);
        _chains = headrooms[0].IsPlain ? new StorageChains(_layout, sides.Power(), sides.Stored()) : new BandedChains(_layout, sides);
        _power = _chains.Sides[0];
    }

    public int LimitCount => _layout.PaddedCount * _chains.Sides.Sum(side => side.Barriers.Length);

    /// <summary>The indices of each block's DERs, which have the same kinds of limit.</summary>
    public static IEnumerable<int[]> Deal(Headroom[] headrooms) =>
        Enumerable.Range(0, headrooms.Length)
            .GroupBy(k => (headrooms[k].HasLoss, headrooms[k].HasRamp, headrooms[k].MayBurn))
            .SelectMany(kind => kind.Chunk(Math.Max(1, (int)(MostElements / kind.Average(k => headrooms[k].Length)))));

    public double[] DeviationMw(int der) => _power.Values.AsSpan(_layout.Starts[der], _layout.Headrooms[der].Length).ToArray();

    public void Start(double missMw)
    {
        foreach (var side in _chains.Sides)
        {
            Array.Clear(side.Values);
            foreach (var barrier in side.Barriers)
            {
                barrier.Start(_halfRangeMw, missMw);
            }
        }
    }

    public void Advance(double length)
    {
        foreach (var side in length > 0 ? _chains.Sides : [])
        {
            Lanes.AddScaled(side.Values, side.Steps, length);
            foreach (var barrier in side.Barriers)
            {
                barrier.Advance(length);
            }
        }
    }

    /// <summary>Factors the block's part of Newton's system, and adds what is left of it to the totals.</summary>
    public void Linearize(LeastSquares problem, double scale, Totals totals)
    {
        foreach (var side in _chains.Sides)
        {
            Array.Clear(side.Curvatures);
            Array.Clear(side.Couplings);
            foreach (var barrier in side.Barriers)
            {
                var (scaleCurvature, gap) = barrier.Linearize(side.Values, scale, side.Curvatures, side.Couplings);
                totals.ScaleCurvature += scaleCurvature;
                totals.Gap += gap;
            }

            side.Couplings.CopyTo(side.Steps, 0);
        }

        Lanes.AddScaled(_power.Curvatures, _effort, problem.EffortWeight);
        _chains.Factor();
        if (!problem.IsLinear)
        {
            _chains.AddCompliance(totals.System);
        }

        if (!problem.HoldsScale)
        {
            _chains.Solve();
            totals.ScaleCurvature -= CouplingOfSteps();
            AddTotals(problem, _power.Steps, totals.ScaleEffect);
        }
    }

    /// <summary>Adds to the totals where the DERs would go if the miss and the scale stood still and every slack·dual aimed at a product.</summary>
    public void Respond(LeastSquares problem, double[] miss, double product, bool corrects, Totals totals)
    {
        foreach (var side in _chains.Sides)
        {
            Array.Clear(side.Forces);
            foreach (var barrier in side.Barriers)
            {
                totals.ScaleForce += barrier.AddForces(product, corrects, side.Forces);
            }

            side.Forces.AsSpan(_layout.Count).Clear();
        }

        var (periods, forces, values) = (_layout.Periods, _power.Forces, _power.Values);
        for (var i = 0; i < periods.Length; i++)
        {
            forces[i] -= miss[periods[i]] + (problem.EffortWeight * _effort[i] * values[i]);
        }

        foreach (var side in _chains.Sides)
        {
            side.Forces.CopyTo(side.Steps, 0);
        }

        _chains.Solve();
        totals.ScaleForce -= problem.HoldsScale ? 0 : CouplingOfSteps();
        AddTotals(problem, _power.Values, totals.MissStep);
        AddTotals(problem, _power.Steps, totals.MissStep);
    }

    /// <summary>Completes a direction from the steps of the miss and the scale.</summary>
    public void Complete(double[] missStep, double scaleStep, Totals totals)
    {
        foreach (var side in _chains.Sides)
        {
            side.Forces.CopyTo(side.Steps, 0);
            Lanes.AddScaled(side.Steps, side.Couplings, -scaleStep);
        }

        var (periods, steps) = (_layout.Periods, _power.Steps);
        for (var i = 0; i < periods.Length; i++)
        {
            steps[i] -= missStep[periods[i]];
        }

        _chains.Solve();
        foreach (var side in _chains.Sides)
        {
            foreach (var barrier in side.Barriers)
            {
                var own = barrier.Complete(side.Steps, scaleStep);
                (totals.Blocking, totals.Curve) = (Math.Max(totals.Blocking, own.Blocking), totals.Curve + own.Curve);
            }
        }
    }

    private void AddTotals(LeastSquares problem, double[] values, double[] totals)
    {
        if (!problem.IsLinear)
        {
            _layout.AddTotals(values, totals);
        }
    }

    private double CouplingOfSteps()
    {
        var sum = 0.0;
        foreach (var side in _chains.Sides)
        {
            sum += Lanes.Dot(side.Couplings, side.Steps);
        }

        return sum;
    }
}
