using DerMarket.Core.Optimization.Solvers;

namespace DerMarket.Core.Optimization;

/// <summary>
/// A linear program to minimize. It may be changed and solved again, which starts from the last basis.
/// </summary>
internal sealed class LinearModel : IDisposable
{
    public const double Unbounded = double.PositiveInfinity;

    private readonly LpData _lp = new();
    private readonly List<IRowColumnGenerator> _generators = [];
    private readonly ILpSolver _solver;
    private readonly RestrictedMaster? _restrictedMaster;
    private readonly TimeLimit? _timeLimit;

    public LinearModel(LpSolverOptions? options = null)
        : this(
            new FallbackLpSolver(new HighsSolver(options ?? new LpSolverOptions()), new GlopSolver()),
            options?.DefersColumns ?? false
        )
    {
        _timeLimit = options?.TimeLimit;
    }

    internal LinearModel(ILpSolver solver, bool defersColumns = false)
    {
        _solver = solver;
        if (defersColumns)
        {
            _restrictedMaster = new RestrictedMaster(_lp, solver);
            AddGenerator(_restrictedMaster);
        }
    }

    public int RowCount => _lp.Rows.Count;

    public Variable AddVariable(double lower = 0, double upper = Unbounded, double cost = 0) =>
        new(_lp.AddColumn(lower, upper, cost));

    /// <summary>
    /// Adds a variable from zero up that is seldom used: see <see cref="LpSolverOptions.DefersColumns"/>.
    /// </summary>
    /// <param name="group">Equal for variables that meet the same need.</param>
    public Variable AddDeferredVariable(double upper, double cost, object group)
    {
        var deferred = AddVariable(0, upper, cost);
        _lp.DeferredColumns.Add(new DeferredColumn(deferred.Index, null, group));
        return deferred;
    }

    /// <summary>Adds a deferred variable that may not exceed a capacity, which is a variable from zero up.</summary>
    /// <param name="upper">
    /// Any finite bound on the capacity. It lets the dual simplex method go on from its basis when the column enters.
    /// </param>
    public Variable AddDeferredVariable(Variable capacity, double upper, double cost, object group)
    {
        var deferred = AddVariable(0, upper, cost);
        var row = _lp.AddRow(-Unbounded, [new LinearTerm(capacity.Index, -1), new LinearTerm(deferred.Index, 1)], 0);
        _lp.DeferredColumns.Add(new DeferredColumn(deferred.Index, (capacity.Index, row), group));
        return deferred;
    }

    /// <summary>Adds a variable that also takes part in constraints that already exist.</summary>
    public Variable AddVariable(
        double lower,
        double upper,
        double cost,
        IEnumerable<(Constraint Constraint, double Factor)> entries
    )
    {
        var variable = AddVariable(lower, upper, cost);
        foreach (
            var (constraint, factor) in entries.Where(entry => Math.Abs(entry.Factor) > LinearExpression.Negligible)
        )
        {
            _lp.Rows[constraint.Index] = [.. _lp.Rows[constraint.Index], new LinearTerm(variable.Index, factor)];
        }

        return variable;
    }

    public Variable AddFreeVariable() => AddVariable(-Unbounded, Unbounded);

    public void AddConstantCost(double cost) => _lp.Offset += cost;

    public Constraint AddRange(double lower, LinearExpression value, double upper) =>
        new(_lp.AddRow(lower - value.Constant, value.MergedTerms(), upper - value.Constant));

    public Constraint AddEqual(LinearExpression left, LinearExpression right) => AddRange(0, left - right, 0);

    public Constraint AddAtMost(LinearExpression left, LinearExpression right) => AddRange(-Unbounded, left - right, 0);

    public void AddGenerator(IRowColumnGenerator part) => _generators.Add(part);

    public void SetCost(Variable variable, double cost) => _lp.Costs[variable.Index] = cost;

    public void SetBounds(Variable variable, double lower, double upper)
    {
        _lp.ColumnLower[variable.Index] = lower;
        _lp.ColumnUpper[variable.Index] = upper;
    }

    /// <summary>Bounds the constraint's variable terms, whatever constant it was first written with.</summary>
    public void SetBounds(Constraint constraint, double lower, double upper)
    {
        _lp.RowLower[constraint.Index] = lower;
        _lp.RowUpper[constraint.Index] = upper;
    }

    /// <summary>Solves until no generator has a row or column to add.</summary>
    /// <exception cref="SolverException">There is no optimum, or no solver found it.</exception>
    public LpSolution Solve(CancellationToken cancellation)
    {
        while (true)
        {
            cancellation.ThrowIfCancellationRequested();
            var solution = _restrictedMaster?.Solve(cancellation) ?? _solver.Solve(_lp, cancellation);
            if (_generators.Sum(part => part.Generate(solution)) == 0)
            {
                return solution;
            }
        }
    }

    /// <summary>
    /// Solves with some variables held at values, and then frees them again. Null if that is infeasible.
    /// </summary>
    public LpSolution? TrySolveAt(Variable[] variables, double[] values, CancellationToken cancellation)
    {
        var bounds = Array.ConvertAll(variables, one =>
            (Lower: _lp.ColumnLower[one.Index], Upper: _lp.ColumnUpper[one.Index])
        );
        try
        {
            foreach (var (variable, value) in variables.Zip(values))
            {
                SetBounds(variable, value, value);
            }

            return Solve(cancellation);
        }
        catch (InfeasibleException)
        {
            return null;
        }
        finally
        {
            foreach (var (variable, (lower, upper)) in variables.Zip(bounds))
            {
                SetBounds(variable, lower, upper);
            }
        }
    }

    /// <summary>Solves the rows that exist so far as a mixed-integer program. No generator runs.</summary>
    /// <inheritdoc cref="Solve" path="/exception"/>
    public MipOutcome Search(MipSearch search, CancellationToken cancellation)
    {
        using var solver = new HighsSolver(new LpSolverOptions { TimeLimit = _timeLimit });
        return solver.Search(_lp, search, cancellation);
    }

    public void Dispose() => _solver.Dispose();
}
