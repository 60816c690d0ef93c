using DerMarket.Fleets.Devices;

namespace DerMarket.Fleets.Solvers;

/// <summary>
/// Some DERs in <see cref="InteriorPointSolver"/>: so few that all their arrays stay in the cache during a pass.
/// </summary>
internal sealed class DerBatch
{
    private const int MaxElements = 2048;

    private readonly DerBatchLayout _layout;
    private readonly IKktSolver _kktSolver;
    private readonly BoundedQuantity _power;
    private readonly double[] _halfRangeMw;
    private readonly double[] _regularizationWeights;

    public DerBatch(DerFlexibility[] flexibilities, TighteningFactors[]? factors, double fleetRangeMw)
    {
        _layout = new DerBatchLayout(flexibilities);
        _halfRangeMw = _layout.Flatten((k, _) => flexibilities[k].RangeMw / 2, flexibilities[0].RangeMw);
        _regularizationWeights = _layout.Flatten((k, _) => fleetRangeMw / flexibilities[k].RangeMw, padding: 0);
        var quantities = new BoundedQuantityFactory(_layout, factors);
        _kktSolver = flexibilities[0].IsIdeal
            ? new RiccatiKktSolver(_layout, quantities.Power(), quantities.Stored())
            : new BandedKktSolver(_layout, quantities);
        _power = _kktSolver.Quantities[0];
    }

    public int LimitCount => _layout.PaddedCount * _kktSolver.Quantities.Sum(quantity => quantity.Inequalities.Length);

    /// <summary>The indices of each batch's DERs, which have the same kinds of limit.</summary>
    public static IEnumerable<int[]> Partition(DerFlexibility[] flexibilities) =>
        Enumerable
            .Range(0, flexibilities.Length)
            .GroupBy(k => (flexibilities[k].HasLoss, flexibilities[k].HasRamp, flexibilities[k].IsConvexRelaxation))
            .SelectMany(kind =>
                kind.Chunk(Math.Max(1, (int)(MaxElements / kind.Average(k => flexibilities[k].Length))))
            );

    public double[] DeviationMw(int der) =>
        _power.Values.AsSpan(_layout.Starts[der], _layout.Ders[der].Length).ToArray();

    public void Start(double residualMw)
    {
        foreach (var quantity in _kktSolver.Quantities)
        {
            Array.Clear(quantity.Values);
            foreach (var inequality in quantity.Inequalities)
            {
                inequality.Start(_halfRangeMw, residualMw);
            }
        }
    }

    public void Advance(double length)
    {
        foreach (var quantity in length > 0 ? _kktSolver.Quantities : [])
        {
            Simd.AddScaled(quantity.Values, quantity.Steps, length);
            foreach (var inequality in quantity.Inequalities)
            {
                inequality.Advance(length);
            }
        }
    }

    /// <summary>Factors the batch's blocks K of the KKT matrix, and adds their Schur complement.</summary>
    public void Linearize(ProjectionProblem problem, double scale, SchurSystem schur)
    {
        foreach (var quantity in _kktSolver.Quantities)
        {
            Array.Clear(quantity.Hessian);
            Array.Clear(quantity.ScaleHessian);
            foreach (var inequality in quantity.Inequalities)
            {
                var (scaleCurvature, complementarity) = inequality.Linearize(
                    quantity.Values,
                    scale,
                    quantity.Hessian,
                    quantity.ScaleHessian
                );
                schur.ScaleDiagonal += scaleCurvature;
                schur.Complementarity += complementarity;
            }

            quantity.ScaleHessian.CopyTo(quantity.Steps, 0);
        }

        Simd.AddScaled(_power.Hessian, _regularizationWeights, problem.Regularization);
        _kktSolver.Factor();
        if (!problem.IsLinear)
        {
            _kktSolver.AddSchurComplement(schur.Matrix);
        }

        if (!problem.HoldsScale)
        {
            _kktSolver.Solve();
            schur.ScaleDiagonal -= CouplingOfSteps();
            AddTotals(problem, _power.Steps, schur.ScaleColumn);
        }
    }

    /// <summary>
    /// Adds Σ (d + K⁻¹·b) to the Schur system's right-hand side, where every slack·dual aims at a product.
    /// </summary>
    public void AddReducedRightHandSide(
        ProjectionProblem problem,
        double[] residual,
        double product,
        bool corrects,
        SchurSystem schur
    )
    {
        foreach (var quantity in _kktSolver.Quantities)
        {
            Array.Clear(quantity.RightHandSide);
            foreach (var inequality in quantity.Inequalities)
            {
                schur.ScaleRightHandSide += inequality.AddRightHandSide(product, corrects, quantity.RightHandSide);
            }

            quantity.RightHandSide.AsSpan(_layout.Count).Clear();
        }

        var periods = _layout.Periods;
        var rightHandSide = _power.RightHandSide;
        var values = _power.Values;
        for (var i = 0; i < periods.Length; i++)
        {
            rightHandSide[i] -= residual[periods[i]] + (problem.Regularization * _regularizationWeights[i] * values[i]);
        }

        foreach (var quantity in _kktSolver.Quantities)
        {
            quantity.RightHandSide.CopyTo(quantity.Steps, 0);
        }

        _kktSolver.Solve();
        schur.ScaleRightHandSide -= problem.HoldsScale ? 0 : CouplingOfSteps();
        AddTotals(problem, _power.Values, schur.ResidualStep);
        AddTotals(problem, _power.Steps, schur.ResidualStep);
    }

    /// <summary>Δd = K⁻¹·(b − Δr − c·Δs), from the steps of the residual r and the scale s.</summary>
    public void BackSubstitute(double[] residualStep, double scaleStep, SchurSystem schur)
    {
        foreach (var quantity in _kktSolver.Quantities)
        {
            quantity.RightHandSide.CopyTo(quantity.Steps, 0);
            Simd.AddScaled(quantity.Steps, quantity.ScaleHessian, -scaleStep);
        }

        var (periods, steps) = (_layout.Periods, _power.Steps);
        for (var i = 0; i < periods.Length; i++)
        {
            steps[i] -= residualStep[periods[i]];
        }

        _kktSolver.Solve();
        foreach (var quantity in _kktSolver.Quantities)
        {
            foreach (var inequality in quantity.Inequalities)
            {
                var own = inequality.BackSubstitute(quantity.Steps, scaleStep);
                schur.InverseStepLength = Math.Max(schur.InverseStepLength, own.InverseStepLength);
                schur.SecondOrderTerm = schur.SecondOrderTerm + own.SecondOrderTerm;
            }
        }
    }

    private void AddTotals(ProjectionProblem problem, double[] values, double[] schur)
    {
        if (!problem.IsLinear)
        {
            _layout.AddTotals(values, schur);
        }
    }

    private double CouplingOfSteps()
    {
        var sum = 0.0;
        foreach (var quantity in _kktSolver.Quantities)
        {
            sum += Simd.Dot(quantity.ScaleHessian, quantity.Steps);
        }

        return sum;
    }
}
