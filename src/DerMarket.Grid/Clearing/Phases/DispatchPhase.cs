using DerMarket.Core.Optimization;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Clearing.Phases;

/// <summary>
/// The final dispatch, against nothing but what the agents have certified. It gives the day's result.
/// </summary>
internal sealed class DispatchPhase : IClearingPhase
{
    public ClearingState State => ClearingState.Dispatching;

    public string Progress => "Dispatching against the certified sets";

    public ClearingStepOutcome Solve(
        NegotiationHistory history,
        DispatchModelCache models,
        CancellationToken cancellation
    )
    {
        var result = history.Find(RefinementPhase.Start) ?? DispatchBatteries(history, models, cancellation);
        if (history.Solver.Method == Method.Refined)
        {
            result = DispatchRefinedSets(history, models, result, cancellation);
        }

        return new ClearingStepOutcome
        {
            Result = result with { Rounds = history.Round, Warnings = [.. Warnings(history, result)] },
        };
    }

    private static ClearingResult DispatchBatteries(
        NegotiationHistory history,
        DispatchModelCache models,
        CancellationToken cancellation
    )
    {
        try
        {
            return models.WithFeasibleVpps(
                history,
                vpps => models.Admm(history.Inputs, vpps).SolveFinalDispatch(vpps, cancellation),
                cancellation
            );
        }
        catch (InfeasibleException)
        {
            throw InfeasibilityDiagnosis.Of(
                history.Inputs,
                history.Vpps.Select(one => (one.Vpp, one.BaselineMw)),
                cancellation
            );
        }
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
