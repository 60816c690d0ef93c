namespace DerMarket.Core.Optimization;

/// <summary>
/// A linear program as solvers read it:
/// <code>
/// minimize costs·x + offset
/// subject to rowLower ≤ A·x ≤ rowUpper, columnLower ≤ x ≤ columnUpper
/// </code>
/// </summary>
internal sealed class LpData
{
    public List<double> Costs { get; } = [];

    public List<double> ColumnLower { get; } = [];

    public List<double> ColumnUpper { get; } = [];

    /// <summary>Each row's terms. Those of columns added since the last solve stand at the end.</summary>
    public List<LinearTerm[]> Rows { get; } = [];

    public List<double> RowLower { get; } = [];

    public List<double> RowUpper { get; } = [];

    public double Offset { get; set; }

    public List<DeferredColumn> DeferredColumns { get; } = [];

    public int AddColumn(double lower, double upper, double cost)
    {
        ColumnLower.Add(lower);
        ColumnUpper.Add(upper);
        Costs.Add(cost);
        return Costs.Count - 1;
    }

    public int AddRow(double lower, LinearTerm[] terms, double upper)
    {
        RowLower.Add(lower);
        RowUpper.Add(upper);
        Rows.Add(terms);
        return Rows.Count - 1;
    }

    public double[] ReducedCosts(LpSolution solution)
    {
        double[] costs = [.. Costs];
        for (var i = 0; i < Rows.Count; i++)
        {
            var dual = solution.Dual(new Constraint(i));
            foreach (var term in dual == 0 ? [] : Rows[i])
            {
                costs[term.Column] -= dual * term.Factor;
            }
        }

        return costs;
    }
}

/// <summary>A column that is most likely zero, and so is left to column generation.</summary>
/// <param name="Limit">The column that it may not exceed, if any, and the row that says so.</param>
/// <param name="Group">Equal for columns that meet the same need.</param>
internal readonly record struct DeferredColumn(int Column, (int Capacity, int Row)? Limit, object Group)
{
    /// <summary>A key that is equal for columns that enter together.</summary>
    public int EntryKey => Limit?.Capacity ?? Column;
}
