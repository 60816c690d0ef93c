using DerMarket.Core;

namespace DerMarket.Fleets.Solvers;

/// <summary>
/// The regularized least-squares problem behind every step of an agent:
/// <code>
/// minimize ½·‖Σ_k d_k − target‖²
///        + ½·scaleWeight·(scale − targetScale)²
///        + ½·regularization·Σ_k (fleet range / range_k)·‖d_k‖²
/// </code>
/// over each DER's <see cref="Devices.DerTightenedLimits"/>.
/// </summary>
/// <param name="ScaleWeight">Infinite to hold the scale at its target.</param>
/// <param name="TypicalResidualMw">About how far the target may lie from the feasible set.</param>
/// <param name="Tolerance">The complementarity, in MW², at which to stop.</param>
internal sealed record ProjectionProblem(
    double[] TargetMw,
    double TargetScale,
    double ScaleWeight,
    double Regularization,
    double TypicalResidualMw,
    double Tolerance
)
{
    /// <summary>
    /// Replaces the first term by −target · Σ_k d_k: the target is then a direction in which to go as far as possible.
    /// </summary>
    public bool IsLinear { get; init; }

    public bool HoldsScale => double.IsInfinity(ScaleWeight);

    /// <param name="rangeMw">The fleet's summed power range.</param>
    public static ProjectionProblem Nearest(double[] targetMw, double targetScale, double scaleWeight, double rangeMw)
    {
        var residualMw = Math.Max(Math.Max(targetMw.MaxAbs(), Math.Abs(targetScale)), rangeMw / 100);
        return new ProjectionProblem(
            targetMw,
            targetScale,
            scaleWeight,
            Regularization: 1e-9,
            residualMw / 10,
            Tolerance: 1e-11 * residualMw * rangeMw
        );
    }
}
