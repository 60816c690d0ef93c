namespace DerMarket.Fleets.Solvers;

/// <summary>
/// Solves the DERs' own blocks of the KKT system. With the diagonal Hessian H and the right-hand side b of each bounded
/// quantity, that is:
/// <code>
/// minimize Σ (H/2·step² − b·step), subject to the DERs' dynamics
/// </code>
/// </summary>
internal interface IKktSolver
{
    /// <summary>The bounded quantities, of which the power comes first.</summary>
    BoundedQuantity[] Quantities { get; }

    /// <summary>Factors the system for the quantities' present Hessians.</summary>
    void Factor();

    /// <summary>Solves in place: the quantities' steps hold b before, and the solution after.</summary>
    void Solve();

    /// <summary>Adds the power part of each DER's inverse K⁻¹ to a lower triangle over the day's periods.</summary>
    void AddSchurComplement(double[][] triangle);
}
