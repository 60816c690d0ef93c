using Google.OrTools.LinearSolver;

namespace DerMarket.Core.Optimization.Solvers;

/// <summary>GLOP, which shares no code with HiGHS. Every solve is cold.</summary>
internal sealed class GlopSolver : ILpSolver
{
    public LpSolution Solve(LpData lp, CancellationToken cancellation)
    {
        using var solver = Solver.CreateSolver("GLOP");
        var objective = solver.Objective();
        var columns = Series.Of(lp.Costs.Count, j =>
        {
            var column = solver.MakeNumVar(lp.ColumnLower[j], lp.ColumnUpper[j], "");
            objective.SetCoefficient(column, lp.Costs[j]);
            return column;
        });
        var rows = Series.Of(lp.Rows.Count, i =>
        {
            var row = solver.MakeConstraint(lp.RowLower[i], lp.RowUpper[i]);
            Array.ForEach(lp.Rows[i], term => row.SetCoefficient(columns[term.Column], term.Factor));
            return row;
        });

        cancellation.ThrowIfCancellationRequested();
        using var interrupt = cancellation.Register(() => solver.InterruptSolve());
        var status = solver.Solve();
        cancellation.ThrowIfCancellationRequested();
        return status switch
        {
            Solver.ResultStatus.OPTIMAL => new LpSolution(
                objective.Value() + lp.Offset,
                Array.ConvertAll(columns, column => column.SolutionValue()),
                Array.ConvertAll(rows, row => row.DualValue())
            ),
            Solver.ResultStatus.INFEASIBLE => throw new InfeasibleException(),
            _ => throw new NumericalFailureException($"GLOP ended with status {status}."),
        };
    }

    public void Dispose() { }
}
