using DerMarket.Core.Optimization.Engines;

namespace DerMarket.Core.Optimization;

/// <summary>A linear program to minimize. It may be changed and solved again, which starts from the last basis.</summary>
public sealed class LinearModel : IDisposable
{
    public const double Unbounded = double.PositiveInfinity;

    private readonly Tableau _tableau = new();
    private readonly List<ILazyPart> _lazyParts = [];
    private readonly IEngine _engine;

    public LinearModel(SolverOptions? options = null)
        : this(new FallbackEngine(new HighsEngine(options ?? new SolverOptions()), new GlopEngine()))
    {
    }

    internal LinearModel(IEngine engine) => _engine = engine;

    public Variable AddVariable(double lower = 0, double upper = Unbounded, double cost = 0)
    {
        _tableau.ColumnLower.Add(lower);
        _tableau.ColumnUpper.Add(upper);
        _tableau.Costs.Add(cost);
        return new Variable(_tableau.Costs.Count - 1);
    }

    /// <summary>Adds a variable that also takes part in constraints that already exist.</summary>
    public Variable AddVariable(double lower, double upper, double cost, IEnumerable<(Constraint Constraint, double Factor)> entries)
    {
        var variable = AddVariable(lower, upper, cost);
        foreach (var (constraint, factor) in entries.Where(entry => Math.Abs(entry.Factor) > Linear.Negligible))
        {
            _tableau.Rows[constraint.Index] = [.. _tableau.Rows[constraint.Index], new Term(variable.Index, factor)];
        }

        return variable;
    }

    public Variable AddFreeVariable() => AddVariable(-Unbounded, Unbounded);

    public void AddConstantCost(double cost) => _tableau.Offset += cost;

    public Constraint AddRange(double lower, Linear value, double upper)
    {
        _tableau.Rows.Add(value.MergedTerms());
        _tableau.RowLower.Add(lower - value.Constant);
        _tableau.RowUpper.Add(upper - value.Constant);
        return new Constraint(_tableau.Rows.Count - 1);
    }

    public Constraint AddEqual(Linear left, Linear right) => AddRange(0, left - right, 0);

    public Constraint AddAtMost(Linear left, Linear right) => AddRange(-Unbounded, left - right, 0);

    public void AddLazy(ILazyPart part) => _lazyParts.Add(part);

    public void SetCost(Variable variable, double cost) => _tableau.Costs[variable.Index] = cost;

    public void SetBounds(Variable variable, double lower, double upper)
    {
        _tableau.ColumnLower[variable.Index] = lower;
        _tableau.ColumnUpper[variable.Index] = upper;
    }

    /// <summary>Bounds the constraint's variable terms, whatever constant it was first written with.</summary>
    public void SetBounds(Constraint constraint, double lower, double upper)
    {
        _tableau.RowLower[constraint.Index] = lower;
        _tableau.RowUpper[constraint.Index] = upper;
    }

    /// <summary>Solves until no lazy part has anything to add.</summary>
    /// <exception cref="SolverException">There is no optimum, or no engine found it.</exception>
    public Solution Solve(CancellationToken cancellation)
    {
        while (true)
        {
            cancellation.ThrowIfCancellationRequested();
            var solution = _engine.Solve(_tableau, cancellation);
            if (_lazyParts.Sum(part => part.Extend(solution)) == 0)
            {
                return solution;
            }
        }
    }

    public void Dispose() => _engine.Dispose();
}
