namespace DerMarket.Core.Optimization;

/// <summary>A linear programming solver. It serves one model, and may keep state to solve it again faster.</summary>
internal interface ILpSolver : IDisposable
{
    /// <exception cref="SolverException">There is no optimum, or it was not found.</exception>
    LpSolution Solve(LpData lp, CancellationToken cancellation);
}
