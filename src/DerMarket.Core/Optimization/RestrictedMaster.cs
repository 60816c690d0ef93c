namespace DerMarket.Core.Optimization;

/// <summary>
/// The restricted master problem of column generation: a model without the deferred columns that have not been priced
/// in yet. A row that lacks columns has big-M artificial variables, so the master stays feasible.
/// </summary>
internal sealed class RestrictedMaster(LpData fullModel, ILpSolver solver) : IRowColumnGenerator
{
    /// <summary>The index of a column or row that the next load brings into the master.</summary>
    private const int Due = -1;

    /// <summary>The index of one that waits to be priced in.</summary>
    private const int Waiting = -2;

    /// <summary>
    /// The columns of a group meet the same need, so the best few lower the duals that made the others look good.
    /// </summary>
    private const int ColumnsPerGroupAndPass = 5;

    private const double MinGain = 1e-7;

    private readonly LpData _master = new();
    private readonly List<int> _columnIndices = [];
    private readonly List<int> _rowIndices = [];
    private readonly List<int> _artificials = [];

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
                Spread(_columnIndices, index => master[new Variable(index)]),
                Spread(_rowIndices, index => master.Dual(new Constraint(index)))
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
                Admit(_ => true);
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
        foreach (var deferred in _waiting)
        {
            if (reducedCosts[deferred.Column] >= 0)
            {
                continue;
            }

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
        return best.Count == 0 ? 0 : Admit(deferred => best.Contains(deferred.EntryKey));
    }

    /// <summary>The master's values in the places of the full model, with zero for all that is absent.</summary>
    private static double[] Spread(List<int> indices, Func<int, double> valueAt)
    {
        var values = new double[indices.Count];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = indices[i] < 0 ? 0 : valueAt(indices[i]);
        }

        return values;
    }

    private int Admit(Predicate<DeferredColumn> enters) =>
        _waiting.RemoveAll(deferred =>
        {
            var isEntering = enters(deferred);
            if (isEntering)
            {
                Mark(deferred, Due);
            }

            return isEntering;
        });

    private void Mark(DeferredColumn deferred, int index)
    {
        _columnIndices[deferred.Column] = index;
        if (deferred.Limit is { } limit)
        {
            _rowIndices[limit.Row] = index;
        }
    }

    private void Load()
    {
        _columnIndices.AddRange(Enumerable.Repeat(Due, fullModel.Costs.Count - _columnIndices.Count));
        _rowIndices.AddRange(Enumerable.Repeat(Due, fullModel.Rows.Count - _rowIndices.Count));
        foreach (var deferred in fullModel.DeferredColumns.Skip(_deferredSeen))
        {
            _waiting.Add(deferred);
            Mark(deferred, Waiting);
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
        for (var j = 0; j < _columnIndices.Count; j++)
        {
            if (_columnIndices[j] is >= 0 and var index)
            {
                _master.ColumnLower[index] = fullModel.ColumnLower[j];
                _master.ColumnUpper[index] = fullModel.ColumnUpper[j];
                _master.Costs[index] = fullModel.Costs[j];
            }
            else if (_columnIndices[j] == Due)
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
        var terms = new List<LinearTerm>();
        for (var i = 0; i < _rowIndices.Count; i++)
        {
            if (_rowIndices[i] is >= 0 and var index)
            {
                _master.RowLower[index] = fullModel.RowLower[i];
                _master.RowUpper[index] = fullModel.RowUpper[i];
                if (hasNewColumns && Gather(fullModel.Rows[i], firstNew) > 0)
                {
                    _master.Rows[index] = [.. _master.Rows[index], .. terms];
                }
            }
            else if (_rowIndices[i] == Due)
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
