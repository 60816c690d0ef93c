namespace DerMarket.Core.Optimization;

/// <summary>
/// The restricted master problem of column generation: a model without the deferred columns that have not been priced
/// in yet. A row that lacks columns has big-M artificial variables, so the master stays feasible.
/// </summary>
internal sealed class RestrictedMaster(LpData fullModel, ILpSolver solver) : IRowColumnGenerator
{
    private const int Absent = -1;

    /// <summary>
    /// The columns of a group meet the same need, so the best few lower the duals that made the others look good.
    /// </summary>
    private const int ColumnsPerGroupAndPass = 5;

    private const double MinGain = 1e-7;

    private readonly LpData _master = new();
    private readonly List<int> _columnIndices = [];
    private readonly List<int> _rowIndices = [];
    private readonly List<int> _artificials = [];
    private readonly HashSet<int> _waitingColumns = [];
    private readonly HashSet<int> _waitingRows = [];
    private readonly List<DeferredColumn> _waiting = [];
    private int _deferredSeen;
    private double _artificialCost = 1;

    /// <summary>
    /// An optimum of the master that uses no artificial variable.
    /// <see cref="Generate"/> tells whether it is one of the full model.
    /// </summary>
    public LpSolution Solve(CancellationToken cancellation)
    {
        while (true)
        {
            Load();
            var master = solver.Solve(_master, cancellation);
            var solution = new LpSolution(
                master.Objective,
                [.. _columnIndices.Select(index => index == Absent ? 0 : master[new Variable(index)])],
                [.. _rowIndices.Select(index => index == Absent ? 0 : master.Dual(new Constraint(index)))]
            );
            if (
                !_artificials.Exists(artificial =>
                    _master.ColumnUpper[artificial] > 0
                    && master[new Variable(artificial)] > LinearExpression.Negligible
                )
            )
            {
                return solution;
            }

            if (Generate(solution) == 0)
            {
                // Either M was too low, or the model is infeasible. Only the full model can tell.
                Admit([.. _waiting]);
                _artificials.ForEach(artificial =>
                {
                    _master.ColumnUpper[artificial] = 0;
                });
            }
        }
    }

    /// <summary>
    /// Pricing: admits the columns whose reduced cost c_j − yᵀ·A_j is negative. Those that share a capacity must pay
    /// for it together.
    /// </summary>
    public int Generate(LpSolution solution)
    {
        var reducedCosts = _waiting.Count > 0 ? fullModel.ReducedCosts(solution) : [];
        var gains = new Dictionary<int, (double Gain, object Rivals)>();
        foreach (var deferred in _waiting.Where(deferred => reducedCosts[deferred.Column] < 0))
        {
            var before =
                gains.TryGetValue(deferred.EntryKey, out var known) ? known.Gain
                : deferred.Limit is { } limit ? -Math.Max(0, reducedCosts[limit.Capacity])
                : 0;
            gains[deferred.EntryKey] = (before - reducedCosts[deferred.Column], deferred.Group);
        }

        var best = gains
            .Where(entry => entry.Value.Gain > MinGain)
            .GroupBy(entry => entry.Value.Rivals)
            .SelectMany(group => group.OrderByDescending(entry => entry.Value.Gain).Take(ColumnsPerGroupAndPass))
            .Select(entry => entry.Key)
            .ToHashSet();
        Admit(_waiting.FindAll(deferred => best.Contains(deferred.EntryKey)));
        return best.Count;
    }

    private void Admit(List<DeferredColumn> options)
    {
        _waitingColumns.ExceptWith(options.Select(deferred => deferred.Column));
        _waitingRows.ExceptWith(options.Select(deferred => deferred.Limit?.Row ?? Absent));
        _waiting.RemoveAll(deferred => !_waitingColumns.Contains(deferred.Column));
    }

    private void Load()
    {
        foreach (var deferred in fullModel.DeferredColumns.Skip(_deferredSeen))
        {
            _waiting.Add(deferred);
            _waitingColumns.Add(deferred.Column);
            _waitingRows.Add(deferred.Limit?.Row ?? Absent);
            _artificialCost = Math.Max(_artificialCost, 10 * fullModel.Costs[deferred.Column]);
        }

        _deferredSeen = fullModel.DeferredColumns.Count;
        _master.Offset = fullModel.Offset;
        var firstNew = _master.Costs.Count;
        LoadColumns();
        LoadRows(firstNew, hasNewColumns: _master.Costs.Count > firstNew);
    }

    private void LoadColumns()
    {
        _columnIndices.AddRange(Enumerable.Repeat(Absent, fullModel.Costs.Count - _columnIndices.Count));
        for (var j = 0; j < _columnIndices.Count; j++)
        {
            if (_columnIndices[j] is var index and not Absent)
            {
                _master.ColumnLower[index] = fullModel.ColumnLower[j];
                _master.ColumnUpper[index] = fullModel.ColumnUpper[j];
                _master.Costs[index] = fullModel.Costs[j];
            }
            else if (!_waitingColumns.Contains(j))
            {
                _columnIndices[j] = _master.AddColumn(
                    fullModel.ColumnLower[j],
                    fullModel.ColumnUpper[j],
                    fullModel.Costs[j]
                );
            }
        }
    }

    private void LoadRows(int firstNew, bool hasNewColumns)
    {
        _rowIndices.AddRange(Enumerable.Repeat(Absent, fullModel.Rows.Count - _rowIndices.Count));
        var terms = new List<LinearTerm>();
        for (var i = 0; i < _rowIndices.Count; i++)
        {
            if (_rowIndices[i] is var index and not Absent)
            {
                _master.RowLower[index] = fullModel.RowLower[i];
                _master.RowUpper[index] = fullModel.RowUpper[i];
                if (hasNewColumns && Gather(fullModel.Rows[i], firstNew) > 0)
                {
                    _master.Rows[index] = [.. _master.Rows[index], .. terms];
                }
            }
            else if (!_waitingRows.Contains(i))
            {
                LinearTerm[] artificials =
                    Gather(fullModel.Rows[i], 0) < fullModel.Rows[i].Length
                        ? [AddArtificial(+1), AddArtificial(-1)]
                        : [];
                _rowIndices[i] = _master.AddRow(
                    fullModel.RowLower[i],
                    [.. terms, .. artificials],
                    fullModel.RowUpper[i]
                );
            }
        }

        int Gather(LinearTerm[] row, int firstIndex)
        {
            terms.Clear();
            foreach (var term in row)
            {
                if (_columnIndices[term.Column] >= firstIndex)
                {
                    terms.Add(term with { Column = _columnIndices[term.Column] });
                }
            }

            return terms.Count;
        }
    }

    private LinearTerm AddArtificial(double direction)
    {
        _artificials.Add(_master.AddColumn(0, LinearModel.Unbounded, _artificialCost));
        return new LinearTerm(_artificials[^1], direction);
    }
}
