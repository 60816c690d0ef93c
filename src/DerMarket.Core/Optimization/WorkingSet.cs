namespace DerMarket.Core.Optimization;

/// <summary>
/// The part of a model that the engine is given: all but the optional variables that no prices have called for yet.
/// A row that lacks some of its variables may be broken at a high price, which calls for them.
/// </summary>
internal sealed class WorkingSet(Tableau whole, IEngine engine) : ILazyPart
{
    private const int Absent = -1;

    /// <summary>Rivals meet the same need, so the best few lower the prices that made all the others look good.</summary>
    private const int RivalsPerPass = 5;

    private const double LeastGain = 1e-7;

    private readonly Tableau _part = new();
    private readonly List<int> _columnPlaces = [];
    private readonly List<int> _rowPlaces = [];
    private readonly List<int> _breaches = [];
    private readonly HashSet<int> _waitingColumns = [];
    private readonly HashSet<int> _waitingRows = [];
    private readonly List<Option> _waiting = [];
    private int _optionsSeen;
    private double _breachPrice = 1;

    /// <summary>An optimum of the part that breaks no row. <see cref="Extend"/> tells whether it is one of the whole.</summary>
    public Solution Solve(CancellationToken cancellation)
    {
        while (true)
        {
            Load();
            var part = engine.Solve(_part, cancellation);
            var solution = new Solution(
                part.Objective,
                [.. _columnPlaces.Select(place => place == Absent ? 0 : part[new Variable(place)])],
                [.. _rowPlaces.Select(place => place == Absent ? 0 : part.Dual(new Constraint(place)))]);
            if (!_breaches.Exists(breach => _part.ColumnUpper[breach] > 0 && part[new Variable(breach)] > Linear.Negligible))
            {
                return solution;
            }

            if (Extend(solution) == 0)
            {
                // The price of a breach was too low, or the model is infeasible. Only the whole model can tell.
                Admit([.. _waiting]);
                _breaches.ForEach(breach => _part.ColumnUpper[breach] = 0);
            }
        }
    }

    /// <summary>Admits the options with a negative reduced cost. Those that share a capacity must pay for it together.</summary>
    public int Extend(Solution solution)
    {
        var reducedCosts = _waiting.Count > 0 ? whole.ReducedCosts(solution) : [];
        var gains = new Dictionary<int, (double Gain, object Rivals)>();
        foreach (var option in _waiting.Where(option => reducedCosts[option.Column] < 0))
        {
            var before = gains.TryGetValue(option.Key, out var known) ? known.Gain : option.Limit is { } limit ? -Math.Max(0, reducedCosts[limit.Capacity]) : 0;
            gains[option.Key] = (before - reducedCosts[option.Column], option.Rivals);
        }

        var best = gains.Where(entry => entry.Value.Gain > LeastGain)
            .GroupBy(entry => entry.Value.Rivals)
            .SelectMany(rivals => rivals.OrderByDescending(entry => entry.Value.Gain).Take(RivalsPerPass))
            .Select(entry => entry.Key)
            .ToHashSet();
        Admit(_waiting.FindAll(option => best.Contains(option.Key)));
        return best.Count;
    }

    private void Admit(List<Option> options)
    {
        _waitingColumns.ExceptWith(options.Select(option => option.Column));
        _waitingRows.ExceptWith(options.Select(option => option.Limit?.Row ?? Absent));
        _waiting.RemoveAll(option => !_waitingColumns.Contains(option.Column));
    }

    private void Load()
    {
        foreach (var option in whole.Options.Skip(_optionsSeen))
        {
            _waiting.Add(option);
            _waitingColumns.Add(option.Column);
            _waitingRows.Add(option.Limit?.Row ?? Absent);
            _breachPrice = Math.Max(_breachPrice, 10 * whole.Costs[option.Column]);
        }

        _optionsSeen = whole.Options.Count;
        _part.Offset = whole.Offset;
        var firstNew = _part.Costs.Count;
        LoadColumns();
        LoadRows(firstNew, hasNewColumns: _part.Costs.Count > firstNew);
    }

    private void LoadColumns()
    {
        _columnPlaces.AddRange(Enumerable.Repeat(Absent, whole.Costs.Count - _columnPlaces.Count));
        for (var j = 0; j < _columnPlaces.Count; j++)
        {
            if (_columnPlaces[j] is var place and not Absent)
            {
                (_part.ColumnLower[place], _part.ColumnUpper[place], _part.Costs[place]) = (whole.ColumnLower[j], whole.ColumnUpper[j], whole.Costs[j]);
            }
            else if (!_waitingColumns.Contains(j))
            {
                _columnPlaces[j] = _part.AddColumn(whole.ColumnLower[j], whole.ColumnUpper[j], whole.Costs[j]);
            }
        }
    }

    private void LoadRows(int firstNew, bool hasNewColumns)
    {
        _rowPlaces.AddRange(Enumerable.Repeat(Absent, whole.Rows.Count - _rowPlaces.Count));
        var terms = new List<Term>();
        for (var i = 0; i < _rowPlaces.Count; i++)
        {
            if (_rowPlaces[i] is var place and not Absent)
            {
                (_part.RowLower[place], _part.RowUpper[place]) = (whole.RowLower[i], whole.RowUpper[i]);
                if (hasNewColumns && Gather(whole.Rows[i], firstNew) > 0)
                {
                    _part.Rows[place] = [.. _part.Rows[place], .. terms];
                }
            }
            else if (!_waitingRows.Contains(i))
            {
                Term[] breaches = Gather(whole.Rows[i], 0) < whole.Rows[i].Length ? [AddBreach(+1), AddBreach(-1)] : [];
                _rowPlaces[i] = _part.AddRow(whole.RowLower[i], [.. terms, .. breaches], whole.RowUpper[i]);
            }
        }

        int Gather(Term[] row, int firstPlace)
        {
            terms.Clear();
            foreach (var term in row)
            {
                if (_columnPlaces[term.Column] >= firstPlace)
                {
                    terms.Add(term with { Column = _columnPlaces[term.Column] });
                }
            }

            return terms.Count;
        }
    }

    private Term AddBreach(double direction)
    {
        _breaches.Add(_part.AddColumn(0, LinearModel.Unbounded, _breachPrice));
        return new Term(_breaches[^1], direction);
    }
}
