using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;

namespace DerMarket.Studies;

/// <summary>What the methods are measured against.</summary>
/// <param name="Result">
/// The centralized one or, where that would take too long, a refined one with its lower bound.
/// </param>
internal sealed record ReferenceOptimum(ClearingResult Result)
{
    public bool IsBound => Result.Method != Method.Centralized;

    /// <summary>
    /// How much more a result costs, as a share of the optimal reserve cost. Null if reserve costs nothing.
    /// </summary>
    public double? CostGap(ClearingResult other) =>
        (IsBound ? Result.Cost.LowerBound : Result.Cost.Total) is { } total
            ? Share(other.Cost.Total - total, total - Result.Cost.Fuel, 1e-6 * Math.Abs(total))
            : null;

    /// <summary>
    /// How much less a result is expected to deploy from DERs, as a share. Null if the optimum deploys none.
    /// </summary>
    public double? DeploymentGap(ClearingResult other) =>
        Share(Result.ExpectedDerDeploymentMwh - other.ExpectedDerDeploymentMwh, Result.ExpectedDerDeploymentMwh, 1e-6);

    private static double? Share(double part, double whole, double negligible) =>
        whole > negligible ? part / whole : null;
}
