using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;

namespace DerMarket.Grid.Results;

/// <summary>The first periods of a solved dispatch. A day's result is read from one or more, end to end.</summary>
internal sealed record SolvedWindow(StochasticDispatch Dispatch, LpSolution Solution, int Periods)
{
    public DispatchPeriod[] Data => Dispatch.Problem.Periods[..Periods];

    public double[] Values(LinearExpression[] byPeriod) => Solution[byPeriod[..Periods]];

    /// <summary>Each period's power balances: the day-ahead one, and then those of the scenarios.</summary>
    public IEnumerable<(PowerBalance[] Balances, LpSolution Solution)> Balances() =>
        Enumerable
            .Range(0, Periods)
            .Select(t =>
                (
                    Dispatch
                        .ScenarioBalances.Prepend(Dispatch.DayAheadBalances)
                        .Select(balances => balances[t])
                        .ToArray(),
                    Solution
                )
            );
}
