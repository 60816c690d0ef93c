using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Firm;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Clearing.Phases;

/// <summary>
/// The final dispatch, against nothing but what the agents have certified. It gives the day's result.
/// </summary>
internal sealed class DispatchPhase : IClearingPhase
{
    private const int DaysWhenOverdue = 250;

    public ClearingState State => ClearingState.Dispatching;

    public string Progress => "Dispatching against the certified sets";

    public bool HasQuickForm(NegotiationHistory history) => history.Solver.Method == Method.Firm;

    public ClearingStepOutcome Solve(
        NegotiationHistory history,
        DispatchModelCache models,
        CancellationToken cancellation
    )
    {
        history = CommitmentPhase.Ensure(history, models, cancellation);
        var day = history.IsOverdue ? WithFewerDays(history.Inputs) : history.Inputs;
        var result = Dispatch(history, day, models, cancellation);
        result = ResultCompletion.Complete(
            result,
            day,
            vppId => history.Vpps.Single(one => one.Vpp.Id == vppId).Offers?.Stores,
            cancellation
        );
        string[] setAside =
        [
            .. history.SetAside.Union(history.Vpps.Except(history.VppsIn(result)).Select(one => one.Vpp.Id)),
        ];
        return new ClearingStepOutcome
        {
            Result = result with
            {
                Rounds = history.Round,
                Warnings = [.. Warnings(history, result)],
                SetAside = setAside.Length > 0 ? setAside : null,
            },
        };
    }

    private static MarketDay WithFewerDays(MarketDay day)
    {
        var solver = day.Market.Solver;
        solver = solver with
        {
            SampleDays = Math.Min(solver.SampleDays, DaysWhenOverdue),
            RehearsalDays = Math.Min(solver.RehearsalDays, DaysWhenOverdue),
        };
        return day with { Market = day.Market with { Solver = solver } };
    }

    private static ClearingResult Dispatch(
        NegotiationHistory history,
        MarketDay day,
        DispatchModelCache models,
        CancellationToken cancellation
    )
    {
        try
        {
            return history.Solver.Method switch
            {
                Method.Firm => DispatchFirmly(history, day, models, cancellation),
                Method.Refined => DispatchRefinedSets(
                    history,
                    models,
                    history.Find(RefinementPhase.Start) ?? DispatchBatteries(),
                    cancellation
                ),
                _ => DispatchBatteries(),
            };
        }
        catch (InfeasibleException)
        {
            // A firm day fails only on its forecast. Its samples may have imbalance.
            throw InfeasibilityDiagnosis.Of(
                day,
                history.Solver.Method == Method.Firm ? [] : day.Forecast.Scenarios,
                history.Vpps.Select(one => (one.Vpp, one.BaselineMw)),
                cancellation
            );
        }

        ClearingResult DispatchBatteries() =>
            models.WithFeasibleVpps(
                history,
                vpps => models.Admm(history.Inputs, vpps).SolveFinalDispatch(vpps, cancellation),
                cancellation
            );
    }

    private static ClearingResult DispatchFirmly(
        NegotiationHistory history,
        MarketDay day,
        DispatchModelCache models,
        CancellationToken cancellation
    )
    {
        var result = models.WithFeasibleVpps(
            history,
            vpps =>
            {
                var dispatch = new FirmDispatch(day, vpps, cancellation);
                var candidates = PlacementCandidates.Of(history, vpps, models, cancellation);
                return history.IsOverdue ? dispatch.SolveInHaste(candidates[0]) : dispatch.Solve(candidates);
            },
            vpps =>
            {
                _ = new ForecastPlan(day, vpps.Select(vpp => (vpp.Vpp, vpp.BaselineMw)), cancellation);
            }
        );
        var haste =
            "The publication deadline was near, so the firm awards were sized on at most "
            + $"{day.Market.Solver.SampleDays} sample days, for one placement of the sets.";
        return history.IsOverdue ? result with { Warnings = [haste, .. result.Warnings] } : result;
    }

    private static ClearingResult DispatchRefinedSets(
        NegotiationHistory history,
        DispatchModelCache models,
        ClearingResult start,
        CancellationToken cancellation
    )
    {
        try
        {
            var vpps = history.VppsIn(start);
            var result = models.Refinement(history.Inputs, vpps, start).SolveFinalDispatch(vpps, cancellation);
            string[] caveat = result.Cost switch
            {
                { LowerBound: null } =>
                [
                    "There is no lower bound, because an agent's envelope or cuts contradict what it offered.",
                ],
                { LowerBoundExcludes: [_, ..] held } =>
                [
                    $"The lower bound holds {string.Join(", ", held)} to what was offered, "
                        + "without refinement, and covers only the other VPPs' DERs.",
                ],
                _ => [],
            };
            return result with { Warnings = [.. caveat, .. result.Warnings] };
        }
        catch (SolverException error)
        {
            var failure =
                "Refinement failed, so the negotiated batteries were cleared and there is no lower bound: "
                + $"{error.Message}";
            return start with { Warnings = [failure, .. start.Warnings] };
        }
    }

    private static IEnumerable<string> Warnings(NegotiationHistory history, ClearingResult result)
    {
        var leftOut = history
            .Vpps.Except(history.VppsIn(result))
            .Select(one => $"The network cannot carry the baseline of {one.Vpp.Id}, which is left out.");
        string[] cutShort = history.Cause is null
            ? []
            :
            [
                $"Negotiation stopped in round {history.Round} because {history.Cause}. "
                    + "The best certified sets so far were cleared.",
            ];
        return [.. history.Warnings, .. leftOut, .. cutShort, .. result.Warnings];
    }
}
