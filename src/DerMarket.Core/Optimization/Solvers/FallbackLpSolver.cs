namespace DerMarket.Core.Optimization.Solvers;

/// <summary>
/// Gives a model to a second solver when the first fails numerically. Infeasibility is an answer, not a failure.
/// </summary>
internal sealed class FallbackLpSolver(ILpSolver first, ILpSolver second) : ILpSolver
{
    public LpSolution Solve(LpData lp, CancellationToken cancellation)
    {
        try
        {
            return first.Solve(lp, cancellation);
        }
        catch (NumericalFailureException)
        {
            return second.Solve(lp, cancellation);
        }
    }

    public void Dispose()
    {
        first.Dispose();
        second.Dispose();
    }
}
