using System.Globalization;
using System.Runtime.InteropServices;
using static System.Runtime.InteropServices.CollectionsMarshal;

namespace DerMarket.Core.Optimization.Solvers;

/// <summary>HiGHS, kept alive between solves so that each starts from the basis of the one before.</summary>
internal sealed unsafe class HighsSolver : ILpSolver
{
    private readonly LpSolverOptions _options;
    private nint _highs = HighsNativeApi.Create();
    private int _columns;
    private int _rows;
    private bool _warm;

    public HighsSolver(LpSolverOptions options)
    {
        _options = options;
        Set("output_flag", "false");
        Set("threads", "1");
        Set("run_crossover", options.Algorithm == LpAlgorithm.InteriorPoint ? "choose" : "on");
        Set("primal_feasibility_tolerance", options.FeasibilityTolerance.ToString(CultureInfo.InvariantCulture));

        // Devex pricing: steepest-edge weights cost one solve per row whenever a row is added.
        Set("simplex_dual_edge_weight_strategy", "1");
    }

    /// <summary>HiGHS's model status after the last run.</summary>
    public int Status => HighsNativeApi.GetModelStatus(_highs);

    public LpSolution Solve(LpData lp, CancellationToken cancellation)
    {
        ObjectDisposedException.ThrowIf(_highs == 0, this);
        UpdateLoaded(lp);
        LoadNewColumns(lp);
        LoadNewRows(lp);

        if (_options.Algorithm == LpAlgorithm.InteriorPoint)
        {
            DiscardBasis();
        }

        var wasWarm = _warm;
        var status = Run(cancellation);
        if (status == HighsNativeApi.ModelOutOfTime)
        {
            DiscardBasis();
        }
        else if (status != HighsNativeApi.ModelOptimal && wasWarm)
        {
            // A badly conditioned basis can mislead the simplex method, so a failure is checked by a cold solve.
            DiscardBasis();
            status = Run(cancellation);
        }

        return status switch
        {
            HighsNativeApi.ModelOptimal => ReadSolution(lp),
            HighsNativeApi.ModelEmpty
                when lp.RowLower.All(bound => bound <= 1e-9) && lp.RowUpper.All(bound => bound >= -1e-9) =>
                new LpSolution(lp.Offset, [], new double[_rows]),
            HighsNativeApi.ModelEmpty => throw new InfeasibleException(),
            _ => throw FailureOf(status),
        };
    }

    /// <summary>Solves a mixed-integer program by branch and bound. The solver must have loaded nothing yet.</summary>
    public MipOutcome Search(LpData lp, MipSearch search, CancellationToken cancellation)
    {
        var columns = Array.ConvertAll(search.Integers, variable => variable.Index);
        LoadNewColumns(lp);
        LoadNewRows(lp);
        Array.ForEach(columns, column => Check(HighsNativeApi.SetIntegrality(_highs, column, 1)));
        Set("mip_rel_gap", search.Gap.ToString(CultureInfo.InvariantCulture));

        if (search.Start is { } start)
        {
            Check(HighsNativeApi.SetStart(_highs, columns.Length, columns, start));

            // These mostly look for a first solution. Strong branching costs more than the nodes that it saves.
            Set("mip_heuristic_run_feasibility_jump", "false");
            Set("mip_heuristic_run_root_reduced_cost", "false");
            Set("mip_pscost_minreliable", "0");
        }

        if (search.SeeksProofOnly)
        {
            Set("mip_heuristic_run_rins", "false");
            Set("mip_heuristic_run_rens", "false");
            Set("mip_allow_restart", "false");
            Set("mip_max_nodes", "100");
        }

        RunInterruptibly(cancellation);
        if (!HasSolution())
        {
            throw FailureOf(Status);
        }

        Check(HighsNativeApi.GetNumber(_highs, "mip_dual_bound", out var bound));
        var values = Array.ConvertAll(ReadSolution(lp)[search.Integers], value => Math.Round(value));
        return new MipOutcome(values, bound + lp.Offset);

        bool HasSolution() =>
            HighsNativeApi.GetInteger(_highs, "primal_solution_status", out var status) == 0
            && status == HighsNativeApi.SolutionFeasible;
    }

    public void Dispose()
    {
        if (_highs != 0)
        {
            HighsNativeApi.Destroy(_highs);
            _highs = 0;
        }
    }

    private static SolverException FailureOf(int status) =>
        status switch
        {
            HighsNativeApi.ModelInfeasible or HighsNativeApi.ModelUnboundedOrInfeasible => new InfeasibleException(),
            HighsNativeApi.ModelOutOfTime => new OutOfTimeException(),
            _ => new NumericalFailureException($"HiGHS ended with model status {status}."),
        };

    private static void Check(int status)
    {
        if (status == HighsNativeApi.StatusError)
        {
            throw new NumericalFailureException("HiGHS refused the model.");
        }
    }

    /// <summary>HiGHS calls this at every iteration; the first field of its answer asks it to stop.</summary>
    [UnmanagedCallersOnly]
    private static void Poll(int type, byte* message, void* progress, int* answer, void* stopRequested) =>
        *answer = Volatile.Read(ref *(int*)stopRequested);

    private void Set(string option, string value) => Check(HighsNativeApi.SetOption(_highs, option, value));

    private void DiscardBasis()
    {
        Check(HighsNativeApi.ClearSolver(_highs));
        _warm = false;
    }

    private int Run(CancellationToken cancellation)
    {
        Set(
            "solver",
            _options.Algorithm == LpAlgorithm.InteriorPoint
            || (_options.Algorithm == LpAlgorithm.InteriorPointFirst && !_warm)
                ? "ipm"
                : "simplex"
        );
        RunInterruptibly(cancellation);
        _warm = Status == HighsNativeApi.ModelOptimal;
        return Status;
    }

    private void RunInterruptibly(CancellationToken cancellation)
    {
        if (_options.TimeLimit?.SecondsLeft <= 0)
        {
            throw new OutOfTimeException();
        }

        // HiGHS holds its limit against the time of all its runs so far.
        var before = HighsNativeApi.GetRunTime(_highs);
        var limit = before + _options.TimeLimit?.SecondsLeft;
        Set(
            "time_limit",
            limit is < double.PositiveInfinity and { } seconds ? seconds.ToString(CultureInfo.InvariantCulture) : "inf"
        );

        var stopRequested = 0;
        var flag = (nint)(&stopRequested);
        using (cancellation.Register(() => Volatile.Write(ref *(int*)flag, 1)))
        {
            Check(HighsNativeApi.SetCallback(_highs, &Poll, &stopRequested));
            Check(HighsNativeApi.StartCallback(_highs, HighsNativeApi.SimplexInterrupt));
            Check(HighsNativeApi.StartCallback(_highs, HighsNativeApi.InteriorPointInterrupt));
            Check(HighsNativeApi.StartCallback(_highs, HighsNativeApi.BranchAndBoundInterrupt));
            _ = HighsNativeApi.Run(_highs);
        }

        _options.TimeLimit?.Spend(HighsNativeApi.GetRunTime(_highs) - before);

        cancellation.ThrowIfCancellationRequested();
    }

    private void UpdateLoaded(LpData lp)
    {
        if (_columns > 0)
        {
            Check(HighsNativeApi.ChangeCosts(_highs, 0, _columns - 1, AsSpan(lp.Costs)));
            Check(
                HighsNativeApi.ChangeColumnBounds(
                    _highs,
                    0,
                    _columns - 1,
                    AsSpan(lp.ColumnLower),
                    AsSpan(lp.ColumnUpper)
                )
            );
        }

        if (_rows > 0)
        {
            Check(HighsNativeApi.ChangeRowBounds(_highs, 0, _rows - 1, AsSpan(lp.RowLower), AsSpan(lp.RowUpper)));
        }
    }

    private void LoadNewColumns(LpData lp)
    {
        var count = lp.Costs.Count - _columns;
        if (count == 0)
        {
            return;
        }

        // What new columns add to loaded rows stands at those rows' ends.
        var entries = new List<(int Row, double Factor)>?[count];
        for (var row = 0; row < _rows; row++)
        {
            var terms = lp.Rows[row];
            for (var i = terms.Length - 1; i >= 0 && terms[i].Column >= _columns; i--)
            {
                ref var column = ref entries[terms[i].Column - _columns];
                column ??= [];
                column.Add((row, terms[i].Factor));
            }
        }

        var (starts, rows, factors) = Compress(entries.Select(column => column ?? []));
        Check(
            HighsNativeApi.AddColumns(
                _highs,
                count,
                AsSpan(lp.Costs)[_columns..],
                AsSpan(lp.ColumnLower)[_columns..],
                AsSpan(lp.ColumnUpper)[_columns..],
                factors.Length,
                starts,
                rows,
                factors
            )
        );
        _columns += count;
    }

    private void LoadNewRows(LpData lp)
    {
        var count = lp.Rows.Count - _rows;
        if (count == 0)
        {
            return;
        }

        var (starts, columns, factors) = Compress(
            lp.Rows.Skip(_rows).Select(row => row.Select(term => (term.Column, term.Factor)))
        );
        Check(
            HighsNativeApi.AddRows(
                _highs,
                count,
                AsSpan(lp.RowLower)[_rows..],
                AsSpan(lp.RowUpper)[_rows..],
                factors.Length,
                starts,
                columns,
                factors
            )
        );
        _rows += count;
    }

    private static (int[] Starts, int[] Indices, double[] Factors) Compress(
        IEnumerable<IEnumerable<(int Index, double Factor)>> vectors
    )
    {
        var starts = new List<int>();
        var indices = new List<int>();
        var factors = new List<double>();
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

    private LpSolution ReadSolution(LpData lp)
    {
        var values = new double[_columns];
        var duals = new double[_rows];
        Check(HighsNativeApi.GetSolution(_highs, values, null, null, duals));
        return new LpSolution(HighsNativeApi.GetObjective(_highs) + lp.Offset, values, duals);
    }
}
