using DerMarket.Core.Optimization;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Commitment;

/// <summary>Decides which units run.</summary>
internal static class UnitCommitment
{
    private const double UsualGap = 0.005;
    private const double UsualSeconds = 300;

    public static bool IsNeededBy(MarketDay day) =>
        day.Network.Units.Any(unit => unit.Rules is not null || day.Forecast.SpinningReserveMw is not null);

    /// <param name="mostSeconds">A time limit besides the market's own.</param>
    /// <exception cref="InfeasibleException">No commitment balances the forecast.</exception>
    public static DayCommitment Solve(
        MarketDay day,
        CommittedVpp[] vpps,
        double? mostSeconds,
        CancellationToken cancellation
    )
    {
        var wantedGap = day.Market.Solver.CommitmentGap ?? UsualGap;
        var limit = new TimeLimit(
            Math.Min(day.Market.Solver.CommitmentSeconds ?? UsualSeconds, mostSeconds ?? double.MaxValue)
        );
        using var program = new CommitmentModel(day, vpps, limit);
        var search = new CommitmentSearch(program, limit, cancellation);
        var commitment = program.Read(search.Run(wantedGap, cover => PriorityList.Commit(day, vpps, cover)));
        string[] haste = search.Gap switch
        {
            _ when search.Gap <= wantedGap + 1e-9 || !limit.HasStruck => [],
            1 =>
            [
                "The unit commitment stopped at its time limit, before it could tell how far it is from the best one.",
            ],
            _ => [$"The unit commitment stopped at its time limit, within {100 * search.Gap:G3}% of the best one."],
        };
        return commitment with { Gap = search.Gap, Warnings = [.. haste, .. commitment.Warnings] };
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
