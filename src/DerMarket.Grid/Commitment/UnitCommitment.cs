using DerMarket.Core.Optimization;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Commitment;

/// <summary>Decides which units run.</summary>
internal static class UnitCommitment
{
    private const double UsualGap = 0.005;
    private const double UsualSeconds = 300;
    private const double OverdueSeconds = 5;

    public static bool IsNeededBy(MarketDay day) =>
        day.Network.Units.Any(unit => unit.Rules is not null || day.Forecast.SpinningReserveMw is not null);

    /// <summary>
    /// Line limits are generated on the linear relaxation first. A commitment is then priced with all of them. Only if
    /// that breaks the gap is the search repeated, with the limits that it needed.
    /// </summary>
    /// <exception cref="InfeasibleException">No commitment balances the forecast.</exception>
    public static DayCommitment Solve(
        MarketDay day,
        CommittedVpp[] vpps,
        bool isOverdue,
        CancellationToken cancellation
    )
    {
        var wantedGap = day.Market.Solver.CommitmentGap ?? UsualGap;
        var secondsLeft = Math.Min(
            day.Market.Solver.CommitmentSeconds ?? UsualSeconds,
            isOverdue ? OverdueSeconds : double.MaxValue
        );
        using var program = new CommitmentModel(day, vpps);
        var binaries = program.Binaries;
        var bound = program.Model.Solve(cancellation).Objective;
        LpSolution? best = null;
        while (true)
        {
            var rows = program.Model.RowCount;
            var found = program.Model.Search(
                new MipSearch(binaries, wantedGap, Math.Max(0, secondsLeft), best?[binaries]),
                cancellation
            );
            secondsLeft -= found.Seconds;
            bound = Math.Max(bound, found.Bound);
            var priced = program.Model.TrySolveAt(binaries, found.Values, cancellation);
            best = best is null || priced?.Objective < best.Objective ? priced : best;
            var hasNewRows = program.Model.RowCount > rows;
            if (best is null && hasNewRows)
            {
                continue;
            }

            best = best ?? throw new NumericalFailureException("The commitment that was found is infeasible.");
            var gap = Math.Max(0, best.Objective - bound) / Math.Max(Math.Abs(best.Objective), 1e-9);
            if (gap <= wantedGap || secondsLeft <= 0 || !hasNewRows)
            {
                var commitment = program.Read(best);
                string[] haste =
                    gap > wantedGap + 1e-9 && secondsLeft <= 0
                        ? [$"The unit commitment stopped at its time limit, within {100 * gap:G3}% of the best one."]
                        : [];
                return commitment with { Gap = gap, Warnings = [.. haste, .. commitment.Warnings] };
            }
        }
    }

    /// <summary>
    /// The last resort for a day whose units must give more than it can take: they may then stop at any time.
    /// </summary>
    /// <param name="solve">Commits a day, or throws if nothing balances it.</param>
    public static DayCommitment WithRulesBrokenIfNeeded(MarketDay day, Func<MarketDay, DayCommitment> solve)
    {
        try
        {
            return solve(day);
        }
        catch (InfeasibleException)
        {
            var free = Array.ConvertAll(day.Network.Units, unit =>
                unit with
                {
                    Rules = unit.Rules is { } rules
                        ? rules with
                        {
                            MustRun = false,
                            MinUpHours = 0,
                            MinDownHours = 0,
                            Initial = null,
                        }
                        : null,
                }
            );
            var commitment = solve(day with { Network = day.Network with { Units = free } });
            const string Warning =
                "No commitment balances the day within the units' rules. Must-run rules, minimum times and the state "
                + "before the day were ignored, so check the schedules.";
            return commitment with { Warnings = [Warning, .. commitment.Warnings] };
        }
    }
}
