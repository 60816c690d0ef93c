using System.Numerics;

namespace DerMarket.Fleets.Kernels;

/// <summary>
/// One family of limits, sign·value_i + margin_i·scale + slack_i = bound_i, with its interior-point state.
/// The arrays run over a block's periods, padded to whole vectors.
/// </summary>
internal sealed class Barrier(double sign, double[] bounds, double[] margins)
{
    private readonly double[] _slack = new double[bounds.Length];
    private readonly double[] _dual = new double[bounds.Length];
    private readonly double[] _residual = new double[bounds.Length];
    private readonly double[] _pull = new double[bounds.Length];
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

    /// <summary>Adds the barrier's second derivatives: in each value, and across value and scale.</summary>
    /// <returns>The second derivative in the scale, and the duality gap.</returns>
    public (double ScaleCurvature, double Gap) Linearize(double[] values, double scale, double[] curvatures, double[] couplings)
    {
        Span<Vector<double>> slack = Lanes.Of(_slack), dual = Lanes.Of(_dual), residual = Lanes.Of(_residual), bound = Lanes.Of(bounds),
            margin = Lanes.Of(margins), value = Lanes.Of(values), curvature = Lanes.Of(curvatures), coupling = Lanes.Of(couplings);
        Vector<double> scaleCurvature = default, gap = default;
        for (var i = 0; i < slack.Length; i++)
        {
            var weight = dual[i] / slack[i];
            residual[i] = bound[i] - (sign * value[i]) - (margin[i] * scale) - slack[i];
            curvature[i] += weight;
            coupling[i] += sign * weight * margin[i];
            scaleCurvature += weight * margin[i] * margin[i];
            gap += slack[i] * dual[i];
        }

        return (Vector.Sum(scaleCurvature), Vector.Sum(gap));
    }

    /// <summary>Adds the force on each value when every slack·dual aims at <paramref name="product"/>.</summary>
    /// <param name="corrects">Whether to allow for the last direction's second-order error (Mehrotra).</param>
    /// <returns>The force on the scale.</returns>
    public double AddForces(double product, bool corrects, double[] forces)
    {
        Span<Vector<double>> slack = Lanes.Of(_slack), dual = Lanes.Of(_dual), residual = Lanes.Of(_residual), pull = Lanes.Of(_pull),
            slackStep = Lanes.Of(_slackStep), dualStep = Lanes.Of(_dualStep), margin = Lanes.Of(margins), force = Lanes.Of(forces);
        Vector<double> scaleForce = default, aim = new(product);
        for (var i = 0; i < slack.Length; i++)
        {
            var error = corrects ? slackStep[i] * dualStep[i] : default;
            pull[i] = (aim - error - (dual[i] * residual[i])) / slack[i];
            force[i] -= sign * pull[i];
            scaleForce -= margin[i] * pull[i];
        }

        return Vector.Sum(scaleForce);
    }

    /// <summary>Completes a direction from the steps of the values and the scale.</summary>
    /// <returns>The reciprocal of the longest step that keeps slacks and duals positive, and Σ Δslack·Δdual.</returns>
    public (double Blocking, double Curve) Complete(double[] valueSteps, double scaleStep)
    {
        Span<Vector<double>> slack = Lanes.Of(_slack), dual = Lanes.Of(_dual), residual = Lanes.Of(_residual), pull = Lanes.Of(_pull),
            slackStep = Lanes.Of(_slackStep), dualStep = Lanes.Of(_dualStep), margin = Lanes.Of(margins), valueStep = Lanes.Of(valueSteps);
        Vector<double> steepest = default, curve = default;
        for (var i = 0; i < slack.Length; i++)
        {
            var reciprocal = Vector<double>.One / slack[i];
            var approach = (sign * valueStep[i]) + (margin[i] * scaleStep);
            slackStep[i] = residual[i] - approach;
            dualStep[i] = pull[i] + (dual[i] * reciprocal * approach) - dual[i];
            steepest = Vector.MinNative(steepest, Vector.MinNative(slackStep[i] * reciprocal, dualStep[i] / dual[i]));
            curve += slackStep[i] * dualStep[i];
        }

        var blocking = 0.0;
        for (var lane = 0; lane < Vector<double>.Count; lane++)
        {
            blocking = Math.Max(blocking, -steepest[lane]);
        }

        return (blocking, Vector.Sum(curve));
    }

    public void Advance(double length)
    {
        Lanes.AddScaled(_slack, _slackStep, length);
        Lanes.AddScaled(_dual, _dualStep, length);
    }
}
