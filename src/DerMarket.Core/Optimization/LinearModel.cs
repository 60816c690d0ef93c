using DerMarket.Core.Optimization.Engines;

namespace DerMarket.Core.Optimization;

/// <summary>A linear program to minimize. It may be changed and solved again, which starts from the last basis.</summary>
internal sealed class LinearModel : IDisposable
{
    public const double Unbounded = double.PositiveInfinity;

    private readonly Tableau _tableau = new();
    private readonly List<ILazyPart> _lazyParts = [];
    private readonly IEngine _engine;
    private readonly WorkingSet? _workingSet;

    public LinearModel(SolverOptions? options = null)
        : this(new FallbackEngine(new HighsEngine(options ?? new SolverOptions()), new GlopEngine()), options?.DefersOptions ?? false)
    {
    }

    internal LinearModel(IEngine engine, bool defersOptions = false)
    {
        _engine = engine;
        if (defersOptions)
        {
            AddLazy(_workingSet = new WorkingSet(_tableau, engine));
        }
    }

    public Variable AddVariable(double lower = 0, double upper = Unbounded, double cost = 0) => new(_tableau.AddColumn(lower, upper, cost));

    /// <summary>Adds a variable from zero up that is seldom used: see <see cref="SolverOptions.DefersOptions"/>.</summary>
    /// <param name="rivals">Equal for options that meet the same need.</param>
    public Variable AddOption(double upper, double cost, object rivals)
    {
        var option = AddVariable(0, upper, cost);
        _tableau.Options.Add(new Option(option.Index, null, rivals));
        return option;
    }

    /// <summary>Adds an option that may not exceed a capacity, which is a variable from zero up.</summary>
    /// <param name="upper">Any finite bound on the capacity. It lets the dual simplex method go on from its basis when the option enters.</param>
    public Variable AddOption(Variable capacity, double upper, double cost, object rivals)
    {
        var option = AddVariable(0, upper, cost);
        _tableau.Options.Add(new Option(option.Index, (capacity.Index, AddAtMost(option, capacity).Index), rivals));
        return option;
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

    public Constraint AddRange(double lower, Linear value, double upper) =>
        new(_tableau.AddRow(lower - value.Constant, value.MergedTerms(), upper - value.Constant));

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
            var solution = _workingSet?.Solve(cancellation) ?? _engine.Solve(_tableau, cancellation);
            if (_lazyParts.Sum(part => part.Extend(solution)) == 0)
            {
                return solution;
            }
        }
    }

    public void Dispose() => _engine.Dispose();
}
