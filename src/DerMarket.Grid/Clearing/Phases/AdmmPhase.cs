using DerMarket.Core.Sets;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Clearing.Phases;

/// <summary>Operator and agents agree on each set's translation and scale, by ADMM (21).</summary>
internal sealed class AdmmPhase : IClearingPhase
{
    /// <summary>
    /// The operator's first wish takes no heed of what the fleets can do, and the rounds win only a small part of what
    /// it would save. So a firm market has no rounds unless that is more than this share of the day's cost.
    /// </summary>
    private const double LeastHope = 0.005;

    /// <summary>Up to this many VPPs times units times periods, the rounds take no time worth saving.</summary>
    private const int SmallMarket = 1_500;

    public ClearingState State => ClearingState.Negotiating;

    public bool HasRounds => true;

    public bool AppliesTo(NegotiationHistory history) => history.Negotiates;

    public ClearingStepOutcome Enter(
        NegotiationHistory history,
        DispatchModelCache models,
        CancellationToken cancellation
    ) => Solve(history, models, cancellation);

    public ClearingStepOutcome Solve(
        NegotiationHistory history,
        DispatchModelCache models,
        CancellationToken cancellation
    )
    {
        var step = models.WithFeasibleVpps(history, Iterate, cancellation);
        var report = new RoundReport(
            history.Round,
            history.ReportPhase,
            step.Cost,
            step.PrimalResidual,
            step.DualResidual
        );
        if (!step.HasConverged && history.Round < history.Solver.MaxRounds)
        {
            var asked = history.Inputs.Market.Vpps.Where(vpp =>
                !models.IsInfeasible(vpp) && !IsHeldAtBaseline(history, vpp)
            );
            return new ClearingStepOutcome
            {
                Report = report,
                AdmmStates = step.States,
                Requests = [.. asked.Select(vpp => NextRequest(history, step, vpp))],
            };
        }

        // Refinement makes up for what the rounds left undone.
        var isCutShort = !step.HasConverged && history.Solver.Method != Method.Refined;
        return ClearingStepOutcome.Complete with
        {
            Report = report,
            Cause = isCutShort ? $"it reached the limit of {history.Solver.MaxRounds} rounds" : null,
        };

        AdmmStep Iterate(VppOfferHistory[] vpps)
        {
            var admm = models.Admm(history.Inputs, vpps);
            if (history.Round > 0)
            {
                return admm.Step(vpps, history.AdmmStates, cancellation);
            }

            var first = admm.Initialize(vpps, cancellation);
            return first with { HasConverged = first.HasConverged || (MayEndAtOnce(history) && !HasHope(first)) };

            bool HasHope(AdmmStep start) =>
                start.Cost - admm.Step(vpps, start.States, cancellation).Cost > LeastHope * Math.Abs(start.Cost);
        }
    }

    /// <summary>A VPP that has offered nothing yet keeps its chance to join in a later round.</summary>
    private static bool MayEndAtOnce(NegotiationHistory history) =>
        history.Solver is { Method: Method.Firm, Negotiate: null, Start: NegotiationStart.Warm }
        && history.Vpps.Count(vpp => vpp.Offers is not null) == history.Inputs.Market.Vpps.Length
        && history.Vpps.Length * history.Inputs.Network.Units.Length * history.Inputs.Horizon.Periods > SmallMarket;

    private static bool IsHeldAtBaseline(NegotiationHistory history, Vpp vpp) =>
        history.SetAside.Contains(vpp.Id) && history.Vpps.All(one => one.Vpp.Id != vpp.Id || one.Offers is null);

    /// <summary>A VPP that has offered nothing yet may still join.</summary>
    private static VppRequest NextRequest(NegotiationHistory history, AdmmStep step, Vpp vpp)
    {
        if (!step.States.TryGetValue(vpp.Id, out var state))
        {
            return new FirstOfferRequest(vpp);
        }

        var own = history.Vpps.Single(one => one.Vpp.Id == vpp.Id);
        return new NearestOfferRequest(
            vpp,
            SetPlacement.FromCoordinates(state.Target(), own.BaselineMw),
            state.ScaleWeight,
            IsOfStores: own.Offers?.StorePlacements is not null
        );
    }
}
