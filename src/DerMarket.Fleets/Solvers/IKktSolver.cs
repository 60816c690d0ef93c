namespace DerMarket.Fleets.Solvers;

/// <summary>The equations that tie the sides of a block together. They minimize Σ curvature/2·step² − force·step over all sides.</summary>
internal interface IKktSolver
{
    /// <summary>The power comes first.</summary>
    BoundedQuantity[] Quantities { get; }

    /// <summary>Takes in the sides' curvatures.</summary>
    void Factor();

    /// <summary>Replaces the forces that stand in the sides' steps by the minimizing steps.</summary>
    void Solve();

    /// <summary>Adds, to a lower triangle, how the block's total in each period yields to a unit force in each other period.</summary>
    void AddSchurComplement(double[][] triangle);
}
