namespace DerMarket.Core.Optimization;

/// <summary>A linear programming solver. It serves one model, and may keep state to solve it again faster.</summary>
internal interface IEngine : IDisposable
{
    /// <exception cref="SolverException">There is no optimum, or it was not found.</exception>
    Solution Solve(Tableau tableau, CancellationToken cancellation);
}
