namespace DerMarket.Core.Optimization;

/// <summary>The numbers of a model, which the engines read: minimize costs·x + offset within column and row bounds.</summary>
internal sealed class Tableau
{
    public List<double> Costs { get; } = [];

    public List<double> ColumnLower { get; } = [];

    public List<double> ColumnUpper { get; } = [];

    /// <summary>Each row's terms. Those of columns added since the last solve stand at the end.</summary>
    public List<Term[]> Rows { get; } = [];

    public List<double> RowLower { get; } = [];

    public List<double> RowUpper { get; } = [];

    public double Offset { get; set; }

    public List<Option> Options { get; } = [];

    public int AddColumn(double lower, double upper, double cost)
    {
        ColumnLower.Add(lower);
        ColumnUpper.Add(upper);
        Costs.Add(cost);
        return Costs.Count - 1;
    }

    public int AddRow(double lower, Term[] terms, double upper)
    {
        RowLower.Add(lower);
        RowUpper.Add(upper);
        Rows.Add(terms);
        return Rows.Count - 1;
    }

    public double[] ReducedCosts(Solution solution)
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

/// <summary>A column that is most likely zero.</summary>
/// <param name="Limit">The column that it may not exceed, if any, and the row that says so.</param>
/// <param name="Rivals">Equal for options that meet the same need.</param>
internal readonly record struct Option(int Column, (int Capacity, int Row)? Limit, object Rivals)
{
    /// <summary>Equal for options that enter together.</summary>
    public int Key => Limit?.Capacity ?? Column;
}
