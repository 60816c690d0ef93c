using DerMarket.Core;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Kernels;

/// <summary>
/// The least-squares problem behind every step of an agent:
/// minimize ½‖Σ_k d_k − target‖² + ½·scaleWeight·(scale − targetScale)² + ½·effortWeight·Σ_k (fleet range / range_k)·‖d_k‖²
/// over each DER's limits, tightened by scale times its margins.
/// </summary>
/// <param name="ScaleWeight">Infinite to hold the scale at its target.</param>
/// <param name="MissMw">About how far the target may lie from the fleet's reach.</param>
/// <param name="Gap">The duality gap, in MW², at which to stop.</param>
internal sealed record LeastSquares(double[] TargetMw, double TargetScale, double ScaleWeight, double EffortWeight, double MissMw, double Gap);

/// <summary>
/// Mehrotra's predictor-corrector method for <see cref="LeastSquares"/>. DERs are coupled only through the period totals and
/// the scale, so an iteration is one pass over the DERs and one dense system with a row per period. It allocates nothing
/// while it iterates, and keeps nothing from one solve to the next.
/// </summary>
internal sealed class InteriorPoint
{
    private const int MaxIterations = 100;

    /// <summary>Limits are widened by this share of a DER's range, so that one with no room still has an interior.</summary>
    private const double Widening = 1e-11;

    private readonly StorageChains _chains;
    private readonly Side _power;
    private readonly Side _stored;
    private readonly Side[] _sides;
    private readonly double[] _halfRangeMw;
    private readonly double[] _effort;
    private readonly double[][] _system;
    private readonly double[] _miss;
    private readonly double[] _missStep;
    private readonly double[] _scaleEffect;
    private readonly double[] _scaleMiss;
    private double _scaleStep;
    private double _scalePivot;

    public InteriorPoint(Headroom[] headrooms, Margins[]? margins, int periods, double fleetRangeMw)
    {
        _chains = new StorageChains(headrooms);
        _halfRangeMw = _chains.Flatten((k, _) => headrooms[k].RangeMw / 2, fleetRangeMw / headrooms.Length);
        _effort = _chains.Flatten((k, _) => fleetRangeMw / headrooms[k].RangeMw, padding: 0);
        _power = NewSide(h => h.MinMw, h => h.MaxMw, m => m.PowerMw);
        _stored = NewSide(h => h.MinStored, h => h.MaxStored, m => m.Stored);
        _sides = [_power, _stored];
        _system = Series.Of(periods, t => new double[t + 1]);
        (_miss, _missStep, _scaleEffect, _scaleMiss) = (new double[periods], new double[periods], new double[periods], new double[periods]);

        Side NewSide(Func<Headroom, double[]> min, Func<Headroom, double[]> max, Func<Margins, double[]> margin)
        {
            var flat = _chains.Flatten((k, i) => margins is null ? 0 : margin(margins[k])[i], padding: 0);
            return new Side(
                _chains.PaddedCount,
                new Barrier(-1, _chains.Flatten((k, i) => (Widening * headrooms[k].RangeMw) - min(headrooms[k])[i], _halfRangeMw[^1]), flat),
                new Barrier(+1, _chains.Flatten((k, i) => (Widening * headrooms[k].RangeMw) + max(headrooms[k])[i], _halfRangeMw[^1]), flat));
        }
    }

    public double Scale { get; private set; }

    public int Iterations { get; private set; }

    public double[] DeviationMw(int der) => _chains.Window(_power.Values, der).ToArray();

    /// <summary>Iterates until the gap is closed or rounding stops progress.</summary>
    /// <returns>Whether the gap was closed.</returns>
    public bool Solve(LeastSquares problem, CancellationToken cancellation)
    {
        Start(problem);
        var infeasibility = 1.0;
        for (Iterations = 0; Iterations < MaxIterations; Iterations++)
        {
            cancellation.ThrowIfCancellationRequested();
            var gap = Linearize(problem);
            if (gap <= problem.Gap && infeasibility <= 1e-10)
            {
                return true;
            }

            var (blocking, curve) = FindDirection(problem, product: 0, correction: 0);
            var length = 1 / Math.Max(1, blocking);
            var centring = Math.Pow(Math.Clamp(1 - length + (length * length * curve / gap), 0, 1), 3);
            (blocking, curve) = FindDirection(problem, Math.Max(centring * gap, problem.Gap / 10) / (4 * _chains.PaddedCount), correction: 1);
            if (!double.IsFinite(blocking + curve))
            {
                break;
            }

            length = 1 / Math.Max(1, blocking / 0.995);
            Advance(length);
            infeasibility *= 1 - length;
        }

        return false;
    }

    private void Start(LeastSquares problem)
    {
        Array.Clear(_miss);
        Scale = double.IsInfinity(problem.ScaleWeight) ? problem.TargetScale : 0;
        foreach (var side in _sides)
        {
            Array.Clear(side.Values);
            side.Lower.Start(_halfRangeMw, problem.MissMw);
            side.Upper.Start(_halfRangeMw, problem.MissMw);
        }
    }

    /// <summary>Factors Newton's system: first each DER, then the periods, then the scale. Returns the duality gap.</summary>
    private double Linearize(LeastSquares problem)
    {
        double gap = 0, scaleCurvature = 0;
        foreach (var side in _sides)
        {
            Array.Clear(side.Curvatures);
            Array.Clear(side.Couplings);
            var lower = side.Lower.Linearize(side.Values, Scale, side.Curvatures, side.Couplings);
            var upper = side.Upper.Linearize(side.Values, Scale, side.Curvatures, side.Couplings);
            (gap, scaleCurvature) = (gap + lower.Gap + upper.Gap, scaleCurvature + lower.ScaleCurvature + upper.ScaleCurvature);
        }

        Barrier.Advance(_power.Curvatures, _effort, problem.EffortWeight);
        _chains.Factor(_power.Curvatures, _stored.Curvatures);
        foreach (var row in _system)
        {
            Array.Clear(row);
            row[^1] = 1;
        }

        _chains.AddCompliance(_system);
        Cholesky.Factor(_system);
        if (double.IsFinite(problem.ScaleWeight))
        {
            _power.Couplings.CopyTo(_power.Steps, 0);
            _stored.Couplings.CopyTo(_stored.Steps, 0);
            _chains.Solve(_power.Steps, _stored.Steps);
            Array.Clear(_scaleEffect);
            _chains.AddTotals(_power.Steps, _scaleEffect);
            _scaleEffect.CopyTo(_scaleMiss, 0);
            Cholesky.Solve(_system, _scaleMiss);
            _scalePivot = problem.ScaleWeight + Math.Max(0, scaleCurvature - CouplingOfSteps()) + _scaleEffect.Dot(_scaleMiss);
        }

        return gap;
    }

    private (double Blocking, double Curve) FindDirection(LeastSquares problem, double product, double correction)
    {
        var scaleForce = GatherForces(problem, product, correction);

        // How the DERs would move if the miss and the scale stood still gives the steps of those two.
        _power.Forces.CopyTo(_power.Steps, 0);
        _stored.Forces.CopyTo(_stored.Steps, 0);
        _chains.Solve(_power.Steps, _stored.Steps);
        for (var t = 0; t < _miss.Length; t++)
        {
            _missStep[t] = -problem.TargetMw[t] - _miss[t];
        }

        _chains.AddTotals(_power.Values, _missStep);
        _chains.AddTotals(_power.Steps, _missStep);
        Cholesky.Solve(_system, _missStep);
        _scaleStep = 0;
        if (double.IsFinite(problem.ScaleWeight))
        {
            scaleForce += problem.ScaleWeight * (problem.TargetScale - Scale);
            _scaleStep = (scaleForce - CouplingOfSteps() + _scaleEffect.Dot(_missStep)) / _scalePivot;
            for (var t = 0; t < _miss.Length; t++)
            {
                _missStep[t] -= _scaleStep * _scaleMiss[t];
            }
        }

        return CompleteDirection();
    }

    private double GatherForces(LeastSquares problem, double product, double correction)
    {
        Array.Clear(_stored.Forces);
        var (periods, forces, values) = (_chains.Periods, _power.Forces, _power.Values);
        for (var i = 0; i < periods.Length; i++)
        {
            forces[i] = -_miss[periods[i]] - (problem.EffortWeight * _effort[i] * values[i]);
        }

        var scaleForce = 0.0;
        foreach (var side in _sides)
        {
            scaleForce += side.Lower.AddForces(product, correction, side.Forces) + side.Upper.AddForces(product, correction, side.Forces);
            side.Forces.AsSpan(_chains.Count).Clear();
        }

        return scaleForce;
    }

    private (double Blocking, double Curve) CompleteDirection()
    {
        var (periods, steps, forces) = (_chains.Periods, _power.Steps, _power.Forces);
        for (var i = 0; i < periods.Length; i++)
        {
            steps[i] = forces[i] - _missStep[periods[i]];
        }

        _stored.Forces.CopyTo(_stored.Steps, 0);
        Barrier.Advance(_power.Steps, _power.Couplings, -_scaleStep);
        Barrier.Advance(_stored.Steps, _stored.Couplings, -_scaleStep);
        _chains.Solve(_power.Steps, _stored.Steps);

        double blocking = 0, curve = 0;
        foreach (var side in _sides)
        {
            var (lower, upper) = (side.Lower.Complete(side.Steps, _scaleStep), side.Upper.Complete(side.Steps, _scaleStep));
            (blocking, curve) = (Math.Max(blocking, Math.Max(lower.Blocking, upper.Blocking)), curve + lower.Curve + upper.Curve);
        }

        return (blocking, curve);
    }

    private double CouplingOfSteps() => _power.Couplings.Dot(_power.Steps) + _stored.Couplings.Dot(_stored.Steps);

    private void Advance(double length)
    {
        Scale += length * _scaleStep;
        for (var t = 0; t < _miss.Length; t++)
        {
            _miss[t] += length * _missStep[t];
        }

        foreach (var side in _sides)
        {
            Barrier.Advance(side.Values, side.Steps, length);
            side.Lower.Advance(length);
            side.Upper.Advance(length);
        }
    }

    /// <summary>The work arrays of either the powers or the levels.</summary>
    private sealed class Side(int count, Barrier lower, Barrier upper)
    {
        public Barrier Lower => lower;

        public Barrier Upper => upper;

        public double[] Values { get; } = new double[count];

        public double[] Steps { get; } = new double[count];

        public double[] Forces { get; } = new double[count];

        public double[] Curvatures { get; } = new double[count];

        public double[] Couplings { get; } = new double[count];
    }
}
