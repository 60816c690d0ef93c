using DerMarket.Core;
using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Solvers;

/// <summary>
/// Mehrotra's predictor-corrector interior-point method for a <see cref="ProjectionProblem"/>. The DERs are coupled
/// only through the residual r = Σ d_k − target and the scale s, so the KKT matrix is block-arrow:
/// <code>
/// K_k·Δd_k + Δr + c_k·Δs = b_k    for each DER k
/// </code>
/// Eliminating the DERs leaves a <see cref="SchurSystem"/> with a row per period and one for the scale. An iteration is
/// therefore four passes over the DERs. It allocates no array, and no solve depends on the one before.
/// </summary>
internal sealed class InteriorPointSolver
{
    private const int MaxIterations = 100;

    /// <summary>
    /// Enough work to be worth a core of its own. It is fixed, so sums do not depend on the number of cores.
    /// </summary>
    private const int BatchesPerSection = 8;

    private readonly (DerBatch[] Batches, SchurSystem Schur)[] _sections;
    private readonly (DerBatch Batch, int Index)[] _places;
    private readonly SchurSystem _schur;
    private readonly double[] _residual;
    private readonly double[] _scaleSolution;
    private readonly int _limitCount;
    private double _scaleStep;
    private double _scalePivot;

    public InteriorPointSolver(
        DerFlexibility[] flexibilities,
        TighteningFactors[]? factors,
        int periods,
        double fleetRangeMw
    )
    {
        var batches = new List<DerBatch>();
        _places = new (DerBatch, int)[flexibilities.Length];
        foreach (var members in DerBatch.Partition(flexibilities))
        {
            batches.Add(
                new DerBatch(
                    Array.ConvertAll(members, k => flexibilities[k]),
                    factors is null ? null : Array.ConvertAll(members, k => factors[k]),
                    fleetRangeMw
                )
            );
            Array.ForEach([.. members.Index()], member =>
            {
                _places[member.Item] = (batches[^1], member.Index);
            });
        }

        _sections = [.. batches.Chunk(BatchesPerSection).Select(section => (section, new SchurSystem(periods)))];
        _limitCount = batches.Sum(batch => batch.LimitCount);
        _schur = new SchurSystem(periods);
        _residual = new double[periods];
        _scaleSolution = new double[periods];
    }

    public double Scale { get; private set; }

    public double[] DeviationMw(int der) => _places[der].Batch.DeviationMw(_places[der].Index);

    /// <summary>
    /// Iterates until the complementarity Σ slack·dual is within the tolerance, or rounding stops progress.
    /// </summary>
    /// <returns>Whether it converged.</returns>
    public bool Solve(ProjectionProblem problem, CancellationToken cancellation)
    {
        Array.Clear(_residual);
        Scale = problem.HoldsScale ? problem.TargetScale : 0;
        ForEachBatch((batch, _) => batch.Start(problem.TypicalResidualMw));
        var (infeasibility, length) = (1.0, 0.0);
        for (var iteration = 1; ; iteration++)
        {
            cancellation.ThrowIfCancellationRequested();
            FactorKktSystem(problem, length);
            var complementarity = _schur.Complementarity;
            if (complementarity <= problem.Tolerance && infeasibility <= 1e-10)
            {
                return true;
            }

            var (inverseLength, secondOrder) = SolveKktSystem(problem);
            length = 1 / Math.Max(1, inverseLength);

            // Mehrotra's centring parameter: σ = (μ after the predictor's step / μ)³.
            var centring = Math.Pow(
                Math.Clamp(1 - length + (length * length * secondOrder / complementarity), 0, 1),
                3
            );
            var product = Math.Max(centring * complementarity, problem.Tolerance / 10) / _limitCount;
            ForEachBatch(
                (batch, schur) => batch.AddReducedRightHandSide(problem, _residual, product, corrects: true, schur)
            );
            (inverseLength, secondOrder) = SolveKktSystem(problem);
            if (!double.IsFinite(inverseLength + secondOrder) || iteration == MaxIterations)
            {
                return false;
            }

            length = 1 / Math.Max(1, inverseLength / 0.995);
            infeasibility *= 1 - length;
            Scale += length * _scaleStep;
            for (var t = 0; t < _residual.Length; t++)
            {
                _residual[t] += length * _schur.ResidualStep[t];
            }
        }
    }

    /// <summary>
    /// Takes the last step, and factors the KKT matrix: first each DER, then the periods, then the scale. The same pass
    /// builds the predictor's right-hand side.
    /// </summary>
    private void FactorKktSystem(ProjectionProblem problem, double lastLength)
    {
        _schur.Clear();
        Array.ForEach(_sections, section => section.Schur.Clear());
        ForEachBatch(
            (batch, schur) =>
            {
                batch.Advance(lastLength);
                batch.Linearize(problem, Scale, schur);
                batch.AddReducedRightHandSide(problem, _residual, product: 0, corrects: false, schur);
            }
        );
        Array.ForEach(_sections, section => _schur.AddMatrix(section.Schur));
        foreach (var row in _schur.Matrix)
        {
            row[^1]++;
        }

        if (!problem.IsLinear)
        {
            Cholesky.Factor(_schur.Matrix);
        }

        _schur.ScaleColumn.CopyTo(_scaleSolution, 0);
        Cholesky.Solve(_schur.Matrix, _scaleSolution);
        _scalePivot = problem.ScaleWeight + Math.Max(0, _schur.ScaleDiagonal) + _schur.ScaleColumn.Dot(_scaleSolution);
    }

    /// <summary>
    /// Solves the KKT system. The Schur complement gives the steps of the residual and the scale, and back-substitution
    /// gives each DER's.
    /// </summary>
    private (double InverseStepLength, double SecondOrderTerm) SolveKktSystem(ProjectionProblem problem)
    {
        var residualStep = _schur.ResidualStep;
        _schur.ClearRightHandSide();
        Array.ForEach(_sections, section => _schur.TakeRightHandSide(section.Schur));
        for (var t = 0; t < _residual.Length; t++)
        {
            residualStep[t] -= problem.TargetMw[t] + _residual[t];
        }

        Cholesky.Solve(_schur.Matrix, residualStep);
        _scaleStep = problem.HoldsScale
            ? 0
            : (
                _schur.ScaleRightHandSide
                + (problem.ScaleWeight * (problem.TargetScale - Scale))
                + _schur.ScaleColumn.Dot(residualStep)
            ) / _scalePivot;
        for (var t = 0; t < _residual.Length; t++)
        {
            residualStep[t] -= _scaleStep * _scaleSolution[t];
        }

        ForEachBatch((batch, schur) => batch.BackSubstitute(residualStep, _scaleStep, schur));
        return (
            _sections.Max(section => section.Schur.InverseStepLength),
            _sections.Sum(section => section.Schur.SecondOrderTerm)
        );
    }

    private void ForEachBatch(Action<DerBatch, SchurSystem> visit)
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
            foreach (var batch in _sections[section].Batches)
            {
                visit(batch, _sections[section].Schur);
            }
        }
    }
}
