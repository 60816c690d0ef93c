namespace DerMarket.Core.Optimization;

/// <summary>The numbers of a model, which the engines read: minimize costs·x + offset within column and row bounds.</summary>
internal sealed class Tableau
{
    public List<double> Costs { get; } = [];

    public List<double> ColumnLower { get; } = [];

    public List<double> ColumnUpper { get; } = [];

    /// <summary>Each row's terms, in column order.</summary>
    public List<Term[]> Rows { get; } = [];

    public List<double> RowLower { get; } = [];

    public List<double> RowUpper { get; } = [];

    public double Offset { get; set; }
}
