using DerMarket.Core;

namespace DerMarket.Grid.Negotiation;

/// <summary>
/// ADMM's residuals for one VPP, each relative to the size of what it measures, so that they have no unit.
/// </summary>
/// <param name="Primal">(21.d): ‖x − x′‖ over ‖x‖.</param>
/// <param name="Dual">(21.e): ρ·‖x′ − the x′ before‖ over ‖λ‖.</param>
internal sealed record AdmmResiduals(double Primal, double Dual)
{
    /// <summary>Residual balancing: a larger ρ closes the primal residual, a smaller one the dual.</summary>
    public double PenaltyFactor =>
        Primal > 5 * Dual ? 2
        : Dual > 5 * Primal ? 0.5
        : 1;

    /// <param name="sizeMw">A typical size of x; a hundredth of it counts as zero.</param>
    /// <param name="price">A typical size of λ, likewise.</param>
    public static AdmmResiduals Of(double[] offer, AdmmState before, AdmmState after, double sizeMw, double price) =>
        new(
            after.Norm(offer.Minus(after.OperatorCopy))
                / Math.Max(Math.Max(after.Norm(offer), after.Norm(after.OperatorCopy)), sizeMw / 100),
            before.Penalty
                * after.Norm(after.OperatorCopy.Minus(before.OperatorCopy))
                / Math.Max(after.DualNorm(after.Multipliers), price / 100)
        );
}
