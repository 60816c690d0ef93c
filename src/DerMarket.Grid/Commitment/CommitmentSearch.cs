using DerMarket.Core.Optimization;

namespace DerMarket.Grid.Commitment;

/// <summary>
/// An anytime search for a commitment. The linear relaxation gives a bound and the line limits that matter, a dive from
/// it gives a first commitment, and branch and bound closes the gap. If time runs out before there is any, the cheaper
/// of the rounded relaxation and a <see cref="PriorityList"/> is taken.
/// </summary>
internal sealed class CommitmentSearch(CommitmentModel program, TimeLimit limit, CancellationToken cancellation)
{
    /// <summary>
    /// A dive within this many times the wanted gap is most likely good enough, and only lacks the proof.
    /// </summary>
    private const double NearGaps = 2;

    /// <summary>
    /// The covers that the priority list tries. Units that give too much cannot be balanced, while a lack can be shed.
    /// </summary>
    private static readonly double[] Covers = [1.05, 0.8, 0.5, 0];

    private LpSolution? _best;
    private double _bound = double.NegativeInfinity;

    /// <summary>The share of the best cost that a better commitment could save. It is 1 without a bound.</summary>
    public double Gap =>
        _best is null ? 1 : Math.Clamp((_best.Objective - _bound) / Math.Max(Math.Abs(_best.Objective), 1e-9), 0, 1);

    private LinearModel Model => program.Model;

    /// <exception cref="InfeasibleException">No commitment balances the forecast.</exception>
    public LpSolution Run(double wantedGap, Func<double, bool[][]> priorityList)
    {
        CommitmentDive? dive = null;
        try
        {
            var relaxed = Model.Solve(cancellation);
            _bound = relaxed.Objective;
            dive = new CommitmentDive(program, relaxed, cancellation);
            _best = dive.Finish();
            if (_best is not null && Gap <= NearGaps * wantedGap)
            {
                BranchAndBound(wantedGap, seeksProofOnly: true);
            }

            BranchAndBound(wantedGap, seeksProofOnly: false);
        }
        catch (OutOfTimeException)
        {
            _best ??= new[]
            {
                dive is null ? null : Price(RoundedUp(dive.Reached)),
                Covers.Select(cover => Price(priorityList(cover))).FirstOrDefault(one => one is not null),
            }.MinBy(one => one?.Objective);
        }

        // A day may be so tight that no list balances it. Only a search can then tell whether any commitment does.
        return _best ?? limit.LiftedFor(() => BranchAndBound(wantedGap: double.MaxValue, seeksProofOnly: false));
    }

    /// <summary>
    /// The search knows only the line limits that exist so far, and its commitment is priced with all of them. If that
    /// breaks the gap, it is repeated with the limits that it lacked.
    /// </summary>
    private LpSolution BranchAndBound(double wantedGap, bool seeksProofOnly)
    {
        var binaries = program.Binaries;
        while (_best is null || Gap > wantedGap)
        {
            var rows = Model.RowCount;
            var found = Model.Search(
                new MipSearch(binaries, wantedGap, _best?[binaries]) { SeeksProofOnly = seeksProofOnly },
                cancellation
            );
            _bound = Math.Max(_bound, found.Bound);
            var priced = Price(binaries, found.Values);
            _best = _best is null || priced?.Objective < _best.Objective ? priced : _best;
            if (Model.RowCount == rows)
            {
                break;
            }
        }

        return _best ?? throw new NumericalFailureException("The commitment that was found is infeasible.");
    }

    private bool[][] RoundedUp(LpSolution relaxed) =>
        [
            .. program.Units.Select(unit =>
                RuleKeeping.Follow(program.Day, unit.Unit, Array.ConvertAll(relaxed[unit.On], share => share > 0.01))
            ),
        ];

    /// <param name="on">By unit and period. It decides the starts and stops too.</param>
    private LpSolution? Price(bool[][] on) =>
        Price(
            [.. program.Units.SelectMany(unit => unit.On)],
            [.. on.SelectMany(own => own).Select(isOn => isOn ? 1.0 : 0)]
        );

    private LpSolution? Price(Variable[] binaries, double[] values) =>
        limit.LiftedFor(() => Model.TrySolveAt(binaries, values, cancellation));
}
