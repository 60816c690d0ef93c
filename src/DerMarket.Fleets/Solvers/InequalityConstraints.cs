using System.Numerics;

namespace DerMarket.Fleets.Solvers;

/// <summary>
/// One family of inequalities, with its slacks and duals.
/// The arrays run over a batch's periods, padded to whole vectors.
/// <code>
/// sign·value_i + factor_i·scale + slack_i = bound_i
/// slack_i·dual_i = μ
/// </code>
/// </summary>
internal sealed class InequalityConstraints(double sign, double[] bounds, double[] factors)
{
    private readonly double[] _slack = new double[bounds.Length];
    private readonly double[] _dual = new double[bounds.Length];
    private readonly double[] _residual = new double[bounds.Length];
    private readonly double[] _reducedRhs = new double[bounds.Length];
    private readonly double[] _slackStep = new double[bounds.Length];
    private readonly double[] _dualStep = new double[bounds.Length];

    /// <summary>Starts away from every limit, whether or not the first values meet it.</summary>
    public void Start(double[] leastSlack, double dual)
    {
        for (var i = 0; i < bounds.Length; i++)
        {
            _slack[i] = Math.Max(bounds[i], leastSlack[i]);
            _dual[i] = dual * leastSlack[i] / _slack[i];
        }
    }

    /// <summary>Eliminates slacks and duals from the KKT matrix, which adds dual/slack to the Hessian.</summary>
    /// <returns>The part on the scale's diagonal, and Σ slack·dual.</returns>
    public (double ScaleDiagonal, double Complementarity) Linearize(
        double[] values,
        double scale,
        double[] hessian,
        double[] scaleHessian
    )
    {
        Span<Vector<double>> slack = Simd.Of(_slack),
            dual = Simd.Of(_dual),
            residual = Simd.Of(_residual),
            bound = Simd.Of(bounds),
            factor = Simd.Of(factors),
            value = Simd.Of(values),
            curvature = Simd.Of(hessian),
            coupling = Simd.Of(scaleHessian);
        Vector<double> scaleCurvature = default,
            complementarity = default;
        for (var i = 0; i < slack.Length; i++)
        {
            var weight = dual[i] / slack[i];
            residual[i] = bound[i] - (sign * value[i]) - (factor[i] * scale) - slack[i];
            curvature[i] += weight;
            coupling[i] += sign * weight * factor[i];
            scaleCurvature += weight * factor[i] * factor[i];
            complementarity += slack[i] * dual[i];
        }

        return (Vector.Sum(scaleCurvature), Vector.Sum(complementarity));
    }

    /// <summary>Adds −sign·(μ − dual·residual)/slack to each value's right-hand side.</summary>
    /// <param name="product">μ.</param>
    /// <param name="corrects">
    /// Whether to subtract the predictor's Δslack·Δdual from μ, as Mehrotra's corrector does.
    /// </param>
    /// <returns>The part for the scale.</returns>
    public double AddRightHandSide(double product, bool corrects, double[] rightHandSide)
    {
        Span<Vector<double>> slack = Simd.Of(_slack),
            dual = Simd.Of(_dual),
            residual = Simd.Of(_residual),
            reducedRhs = Simd.Of(_reducedRhs),
            slackStep = Simd.Of(_slackStep),
            dualStep = Simd.Of(_dualStep),
            factor = Simd.Of(factors),
            rhs = Simd.Of(rightHandSide);
        Vector<double> scaleRhs = default,
            aim = new(product);
        for (var i = 0; i < slack.Length; i++)
        {
            var error = corrects ? slackStep[i] * dualStep[i] : default;
            reducedRhs[i] = (aim - error - (dual[i] * residual[i])) / slack[i];
            rhs[i] -= sign * reducedRhs[i];
            scaleRhs -= factor[i] * reducedRhs[i];
        }

        return Vector.Sum(scaleRhs);
    }

    /// <summary>Finds the steps of slacks and duals from those of the values and the scale.</summary>
    /// <returns>The reciprocal of the longest step that keeps slacks and duals positive, and Σ Δslack·Δdual.</returns>
    public (double InverseStepLength, double SecondOrderTerm) BackSubstitute(double[] valueSteps, double scaleStep)
    {
        Span<Vector<double>> slack = Simd.Of(_slack),
            dual = Simd.Of(_dual),
            residual = Simd.Of(_residual),
            reducedRhs = Simd.Of(_reducedRhs),
            slackStep = Simd.Of(_slackStep),
            dualStep = Simd.Of(_dualStep),
            factor = Simd.Of(factors),
            valueStep = Simd.Of(valueSteps);
        Vector<double> steepest = default,
            secondOrder = default;
        for (var i = 0; i < slack.Length; i++)
        {
            var reciprocal = Vector<double>.One / slack[i];
            var approach = (sign * valueStep[i]) + (factor[i] * scaleStep);
            slackStep[i] = residual[i] - approach;
            dualStep[i] = reducedRhs[i] + (dual[i] * reciprocal * approach) - dual[i];
            steepest = Vector.MinNative(steepest, Vector.MinNative(slackStep[i] * reciprocal, dualStep[i] / dual[i]));
            secondOrder += slackStep[i] * dualStep[i];
        }

        var inverseLength = 0.0;
        for (var lane = 0; lane < Vector<double>.Count; lane++)
        {
            inverseLength = Math.Max(inverseLength, -steepest[lane]);
        }

        return (inverseLength, Vector.Sum(secondOrder));
    }

    public void Advance(double length)
    {
        Simd.AddScaled(_slack, _slackStep, length);
        Simd.AddScaled(_dual, _dualStep, length);
    }
}
