using DerMarket.Core;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Kernels;

/// <summary>
/// Mehrotra's predictor-corrector method for <see cref="LeastSquares"/>. DERs are coupled only through the period totals and
/// the scale, so an iteration is four sweeps over the DERs and one dense system with a row per period. It allocates no array
/// while it iterates, and keeps nothing from one solve to the next.
/// </summary>
internal sealed class InteriorPoint
{
    private const int MaxIterations = 100;

    /// <summary>Enough work to be worth a core of its own. It is fixed, so sums do not depend on the number of cores.</summary>
    private const int BlocksPerSection = 8;

    private readonly (Block[] Blocks, Totals Totals)[] _sections;
    private readonly (Block Block, int Index)[] _places;
    private readonly Totals _totals;
    private readonly double[] _miss;
    private readonly double[] _scaleMiss;
    private readonly int _limitCount;
    private double _scaleStep;
    private double _scalePivot;

    public InteriorPoint(Headroom[] headrooms, Margins[]? margins, int periods, double fleetRangeMw)
    {
        var blocks = new List<Block>();
        _places = new (Block, int)[headrooms.Length];
        foreach (var members in Block.Deal(headrooms))
        {
            blocks.Add(new Block(Array.ConvertAll(members, k => headrooms[k]), margins is null ? null : Array.ConvertAll(members, k => margins[k]), fleetRangeMw));
            Array.ForEach([.. members.Index()], member => _places[member.Item] = (blocks[^1], member.Index));
        }

        _sections = [.. blocks.Chunk(BlocksPerSection).Select(section => (section, new Totals(periods)))];
        _limitCount = blocks.Sum(block => block.LimitCount);
        (_totals, _miss, _scaleMiss) = (new Totals(periods), new double[periods], new double[periods]);
    }

    public double Scale { get; private set; }

    public double[] DeviationMw(int der) => _places[der].Block.DeviationMw(_places[der].Index);

    /// <summary>Iterates until the gap is closed or rounding stops progress.</summary>
    /// <returns>Whether the gap was closed.</returns>
    public bool Solve(LeastSquares problem, CancellationToken cancellation)
    {
        Array.Clear(_miss);
        Scale = problem.HoldsScale ? problem.TargetScale : 0;
        Sweep((block, _) => block.Start(problem.MissMw));
        var (infeasibility, length) = (1.0, 0.0);
        for (var iteration = 1; ; iteration++)
        {
            cancellation.ThrowIfCancellationRequested();
            Predict(problem, length);
            var gap = _totals.Gap;
            if (gap <= problem.Gap && infeasibility <= 1e-10)
            {
                return true;
            }

            var (blocking, curve) = CompleteDirection(problem);
            length = 1 / Math.Max(1, blocking);
            var centring = Math.Pow(Math.Clamp(1 - length + (length * length * curve / gap), 0, 1), 3);
            var product = Math.Max(centring * gap, problem.Gap / 10) / _limitCount;
            Sweep((block, totals) => block.Respond(problem, _miss, product, corrects: true, totals));
            (blocking, curve) = CompleteDirection(problem);
            if (!double.IsFinite(blocking + curve) || iteration == MaxIterations)
            {
                return false;
            }

            length = 1 / Math.Max(1, blocking / 0.995);
            infeasibility *= 1 - length;
            Scale += length * _scaleStep;
            for (var t = 0; t < _miss.Length; t++)
            {
                _miss[t] += length * _totals.MissStep[t];
            }
        }
    }

    /// <summary>Lets the DERs take the last step, and factors Newton's system: first each DER, then the periods, then the scale.</summary>
    private void Predict(LeastSquares problem, double lastLength)
    {
        _totals.Clear();
        Array.ForEach(_sections, section => section.Totals.Clear());
        Sweep((block, totals) =>
        {
            block.Advance(lastLength);
            block.Linearize(problem, Scale, totals);
            block.Respond(problem, _miss, product: 0, corrects: false, totals);
        });
        Array.ForEach(_sections, section => _totals.AddSystem(section.Totals));
        Array.ForEach(_totals.System, row => row[^1]++);
        if (!problem.IsLinear)
        {
            Cholesky.Factor(_totals.System);
        }

        _totals.ScaleEffect.CopyTo(_scaleMiss, 0);
        Cholesky.Solve(_totals.System, _scaleMiss);
        _scalePivot = problem.ScaleWeight + Math.Max(0, _totals.ScaleCurvature) + _totals.ScaleEffect.Dot(_scaleMiss);
    }

    /// <summary>How the DERs would move if the miss and the scale stood still gives the steps of those two, and they give the DERs' steps.</summary>
    private (double Blocking, double Curve) CompleteDirection(LeastSquares problem)
    {
        var missStep = _totals.MissStep;
        _totals.ClearResponse();
        Array.ForEach(_sections, section => _totals.TakeResponse(section.Totals));
        for (var t = 0; t < _miss.Length; t++)
        {
            missStep[t] -= problem.TargetMw[t] + _miss[t];
        }

        Cholesky.Solve(_totals.System, missStep);
        _scaleStep = problem.HoldsScale ? 0 : (_totals.ScaleForce + (problem.ScaleWeight * (problem.TargetScale - Scale)) + _totals.ScaleEffect.Dot(missStep)) / _scalePivot;
        for (var t = 0; t < _miss.Length; t++)
        {
            missStep[t] -= _scaleStep * _scaleMiss[t];
        }

        Sweep((block, totals) => block.Complete(missStep, _scaleStep, totals));
        return (_sections.Max(section => section.Totals.Blocking), _sections.Sum(section => section.Totals.Curve));
    }

    private void Sweep(Action<Block, Totals> visit)
    {
        if (_sections.Length == 1)
        {
            Visit(0);
        }
        else
        {
            Parallel.For(0, _sections.Length, Visit);
        }

        void Visit(int section)
        {
            foreach (var block in _sections[section].Blocks)
            {
                visit(block, _sections[section].Totals);
            }
        }
    }
}
