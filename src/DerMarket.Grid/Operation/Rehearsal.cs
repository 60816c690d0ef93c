using DerMarket.Core.Optimization;
using DerMarket.Core.Stores;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Periods;
using DerMarket.Grid.Results;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Grid.Operation;

/// <summary>Operates a result's awards on sample days that were not used to make them.</summary>
internal static class Rehearsal
{
    /// <param name="storesOf">A VPP's stores by its id, or null if it gave none.</param>
    public static ClearingResult AddTo(
        ClearingResult result,
        MarketDay day,
        Func<string, Store[]?> storesOf,
        CancellationToken cancellation
    )
    {
        if (day.Market.Solver.RehearsalDays == 0)
        {
            return result;
        }

        var published = PublishedAwards.Of(result);
        var system = new PowerSystem(day, OperatedSets.Of(published, day, storesOf));
        try
        {
            var days = DaySampler.ForRehearsal(day);
            var operated = OperatedAwards.Replay(
                system,
                DayAwards.Of(system, published),
                days,
                keepsLog: false,
                cancellation
            );
            return result with { Rehearsal = operated.Summarize() };
        }
        catch (SolverException error)
        {
            return result with
            {
                Warnings = [.. result.Warnings, $"The awards could not be rehearsed: {error.Message}"],
            };
        }
    }
}
