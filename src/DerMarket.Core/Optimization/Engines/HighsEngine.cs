using System.Globalization;
using System.Runtime.InteropServices;
using static System.Runtime.InteropServices.CollectionsMarshal;

namespace DerMarket.Core.Optimization.Engines;

/// <summary>HiGHS, kept alive between solves so that each starts from the basis of the one before.</summary>
internal sealed unsafe class HighsEngine : IEngine
{
    private readonly SolverOptions _options;
    private nint _highs = Highs.Create();
    private int _columns;
    private int _rows;
    private bool _warm;

    public HighsEngine(SolverOptions options)
    {
        _options = options;
        Set("output_flag", "false");
        Set("threads", "1");
        Set("run_crossover", options.Algorithm == Algorithm.InteriorPoint ? "choose" : "on");
        Set("primal_feasibility_tolerance", options.FeasibilityTolerance.ToString(CultureInfo.InvariantCulture));

        // Devex pricing: steepest-edge weights cost one solve per row whenever a row is added.
        Set("simplex_dual_edge_weight_strategy", "1");
    }

    /// <summary>HiGHS's model status after the last run.</summary>
    public int Status => Highs.GetModelStatus(_highs);

    public Solution Solve(Tableau tableau, CancellationToken cancellation)
    {
        ObjectDisposedException.ThrowIf(_highs == 0, this);
        UpdateLoaded(tableau);
        LoadNewColumns(tableau);
        LoadNewRows(tableau);

        if (_options.Algorithm == Algorithm.InteriorPoint)
        {
            Forget();
        }

        var wasWarm = _warm;
        var status = Run(cancellation);
        if (status != Highs.ModelOptimal && wasWarm)
        {
            // A worn basis can mislead the simplex method, so only a cold verdict is believed.
            Forget();
            status = Run(cancellation);
        }

        return status switch
        {
            Highs.ModelOptimal => ReadSolution(tableau),
            Highs.ModelEmpty when tableau.RowLower.All(bound => bound <= 1e-9) && tableau.RowUpper.All(bound => bound >= -1e-9) =>
                new Solution(tableau.Offset, [], new double[_rows]),
            Highs.ModelEmpty or Highs.ModelInfeasible or Highs.ModelUnboundedOrInfeasible => throw new InfeasibleException(),
            _ => throw new NumericalFailureException($"HiGHS ended with model status {status}."),
        };
    }

    public void Dispose()
    {
        if (_highs != 0)
        {
            Highs.Destroy(_highs);
            _highs = 0;
        }
    }

    private static void Check(int status)
    {
        if (status == Highs.StatusError)
        {
            throw new NumericalFailureException("HiGHS refused the model.");
        }
    }

    /// <summary>HiGHS calls this at every iteration; the first field of its answer asks it to stop.</summary>
    [UnmanagedCallersOnly]
    private static void Poll(int type, byte* message, void* progress, int* answer, void* stopRequested) =>
        *answer = Volatile.Read(ref *(int*)stopRequested);

    private void Set(string option, string value) => Check(Highs.SetOption(_highs, option, value));

    private void Forget()
    {
        Check(Highs.ForgetBasis(_highs));
        _warm = false;
    }

    private int Run(CancellationToken cancellation)
    {
        Set("solver", _options.Algorithm == Algorithm.InteriorPoint || (_options.Algorithm == Algorithm.InteriorPointFirst && !_warm) ? "ipm" : "simplex");
        var stopRequested = 0;
        var flag = (nint)(&stopRequested);
        using (cancellation.Register(() => Volatile.Write(ref *(int*)flag, 1)))
        {
            Check(Highs.SetCallback(_highs, &Poll, &stopRequested));
            Check(Highs.StartCallback(_highs, Highs.SimplexInterrupt));
            Check(Highs.StartCallback(_highs, Highs.InteriorPointInterrupt));
            _ = Highs.Run(_highs);
        }

        cancellation.ThrowIfCancellationRequested();
        _warm = Status == Highs.ModelOptimal;
        return Status;
    }

    private void UpdateLoaded(Tableau tableau)
    {
        if (_columns > 0)
        {
            Check(Highs.ChangeCosts(_highs, 0, _columns - 1, AsSpan(tableau.Costs)));
            Check(Highs.ChangeColumnBounds(_highs, 0, _columns - 1, AsSpan(tableau.ColumnLower), AsSpan(tableau.ColumnUpper)));
        }

        if (_rows > 0)
        {
            Check(Highs.ChangeRowBounds(_highs, 0, _rows - 1, AsSpan(tableau.RowLower), AsSpan(tableau.RowUpper)));
        }
    }

    private void LoadNewColumns(Tableau tableau)
    {
        var count = tableau.Costs.Count - _columns;
        if (count == 0)
        {
            return;
        }

        // What new columns add to loaded rows stands at those rows' ends.
        var entries = new List<(int Row, double Factor)>?[count];
        for (var row = 0; row < _rows; row++)
        {
            var terms = tableau.Rows[row];
            for (var i = terms.Length - 1; i >= 0 && terms[i].Column >= _columns; i--)
            {
                (entries[terms[i].Column - _columns] ??= []).Add((row, terms[i].Factor));
            }
        }

        var (starts, rows, factors) = Compress(entries.Select(column => column ?? []));
        Check(Highs.AddColumns(
            _highs, count, AsSpan(tableau.Costs)[_columns..], AsSpan(tableau.ColumnLower)[_columns..], AsSpan(tableau.ColumnUpper)[_columns..],
            factors.Length, starts, rows, factors));
        _columns += count;
    }

    private void LoadNewRows(Tableau tableau)
    {
        var count = tableau.Rows.Count - _rows;
        if (count == 0)
        {
            return;
        }

        var (starts, columns, factors) = Compress(tableau.Rows.Skip(_rows).Select(row => row.Select(term => (term.Column, term.Factor))));
        Check(Highs.AddRows(
            _highs, count, AsSpan(tableau.RowLower)[_rows..], AsSpan(tableau.RowUpper)[_rows..], factors.Length, starts, columns, factors));
        _rows += count;
    }

    private static (int[] Starts, int[] Indices, double[] Factors) Compress(IEnumerable<IEnumerable<(int Index, double Factor)>> vectors)
    {
        var (starts, indices, factors) = (new List<int>(), new List<int>(), new List<double>());
        foreach (var vector in vectors)
        {
            starts.Add(indices.Count);
            foreach (var (index, factor) in vector)
            {
                indices.Add(index);
                factors.Add(factor);
            }
        }

        return ([.. starts], [.. indices], [.. factors]);
    }

    private Solution ReadSolution(Tableau tableau)
    {
        var (values, duals) = (new double[_columns], new double[_rows]);
        Check(Highs.GetSolution(_highs, values, null, null, duals));
        return new Solution(Highs.GetObjective(_highs) + tableau.Offset, values, duals);
    }
}
