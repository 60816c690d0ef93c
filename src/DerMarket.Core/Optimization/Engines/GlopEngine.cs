using Google.OrTools.LinearSolver;

namespace DerMarket.Core.Optimization.Engines;

/// <summary>GLOP, which shares no code with HiGHS. Every solve is cold.</summary>
internal sealed class GlopEngine : IEngine
{
    public Solution Solve(Tableau tableau, CancellationToken cancellation)
    {
        using var solver = Solver.CreateSolver("GLOP");
        var objective = solver.Objective();
        var columns = Series.Of(tableau.Costs.Count, j =>
        {
            var column = solver.MakeNumVar(tableau.ColumnLower[j], tableau.ColumnUpper[j], "");
            objective.SetCoefficient(column, tableau.Costs[j]);
            return column;
        });
        var rows = Series.Of(tableau.Rows.Count, i =>
        {
            var row = solver.MakeConstraint(tableau.RowLower[i], tableau.RowUpper[i]);
            Array.ForEach(tableau.Rows[i], term => row.SetCoefficient(columns[term.Column], term.Factor));
            return row;
        });

        cancellation.ThrowIfCancellationRequested();
        using var interrupt = cancellation.Register(() => solver.InterruptSolve());
        var status = solver.Solve();
        cancellation.ThrowIfCancellationRequested();
        return status switch
        {
            Solver.ResultStatus.OPTIMAL => new Solution(
                objective.Value() + tableau.Offset,
                Array.ConvertAll(columns, column => column.SolutionValue()),
                Array.ConvertAll(rows, row => row.DualValue())),
            Solver.ResultStatus.INFEASIBLE => throw new InfeasibleException(),
            _ => throw new NumericalFailureException($"GLOP ended with status {status}."),
        };
    }

    public void Dispose()
    {
    }
}
