using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Negotiation;
using DerMarket.Grid.Refinement;
using DerMarket.Grid.Results;

namespace DerMarket.Grid.Clearing.Phases;

/// <summary>Widens the negotiated sets by column and cut generation, until the certified gap is small.</summary>
internal sealed class RefinementPhase : IClearingPhase
{
    /// <summary>
    /// While a VPP is silent its part of the gap stays, so rounds go on only as long as they shrink the gap to this
    /// share.
    /// </summary>
    private const double WorthwhileGapShare = 0.9;

    /// <summary>
    /// Devices with losses leave a part of the gap that no round closes, so rounds also end when a few have gained less
    /// than this share of the target.
    /// </summary>
    private const double MinProgress = 0.05;

    private const int RoundsToProgress = 3;

    /// <summary>The day as the negotiated virtual batteries clear it.</summary>
    public static PhaseCheckpoint<ClearingResult> Start { get; } =
        new("seed", result => result.ToJson(), ClearingResult.FromJson);

    public ClearingState State => ClearingState.Refining;

    public bool HasRounds => true;

    public IEnumerable<string> Checkpoints => [Start.Name];

    public bool AppliesTo(NegotiationHistory history) => history.Solver.Method == Method.Refined && history.HasOffers;

    public ClearingStepOutcome Enter(
        NegotiationHistory history,
        DispatchModelCache models,
        CancellationToken cancellation
    )
    {
        var start = models.WithFeasibleVpps(
            history,
            vpps => models.Admm(history.Inputs, vpps).SolveFinalDispatch(vpps, cancellation),
            cancellation
        );

        // ADMM's model has done its work, and its memory serves the two models of refinement better.
        models.Dispose();

        // The awarded profiles are known only now, and an envelope must hold them too.
        var vpps = Array.ConvertAll(history.Vpps, vpp =>
            OfferScreening.WithoutUntrueEnvelope(vpp, start, history.Inputs.Horizon)
        );
        return Iterate(history with { Vpps = vpps }, models, start, roundsDone: 0, cancellation).With(Start, start);
    }

    public ClearingStepOutcome Solve(
        NegotiationHistory history,
        DispatchModelCache models,
        CancellationToken cancellation
    )
    {
        var roundsDone = history.Reports.Count(earlier => earlier.Phase == history.ReportPhase) + 1;
        return Iterate(history, models, history.Find(Start)!, roundsDone, cancellation);
    }

    private static ClearingStepOutcome Iterate(
        NegotiationHistory history,
        DispatchModelCache models,
        ClearingResult start,
        int roundsDone,
        CancellationToken cancellation
    )
    {
        var vpps = history.VppsIn(start);
        var step = models.Refinement(history.Inputs, vpps, start).Step(vpps, history.Round + 1, cancellation);
        var report = new RoundReport(
            history.Round,
            history.ReportPhase,
            step.Cost.Total,
            null,
            null,
            step.Cost.LowerBound,
            step.Cost.Gap
        );
        var refining = Array.FindAll(vpps, one => step.TrialProfilesMw.ContainsKey(one.Vpp.Id));

        var limit = history.Solver.MaxRefinementRounds;
        if (roundsDone >= limit && !step.HasConverged)
        {
            return ClearingStepOutcome.Complete with
            {
                Report = report,
                Cause = $"it reached the limit of {limit} rounds of refinement at a gap of {100 * step.Cost.Gap:G2}%",
            };
        }

        // The first round always takes place, since it also brings the spare vertices.
        if (
            refining.Length == 0
            || (roundsDone > 0 && (step.HasConverged || HasStalled(history, step, refining, roundsDone)))
        )
        {
            return ClearingStepOutcome.Complete with { Report = report };
        }

        var requests = refining.Select(one => new RefinementRequest(
            one.Vpp,
            step.TrialProfilesMw[one.Vpp.Id],
            SpareVertices: one.Offers!.Answers.Count == 0 ? InputLimits.Vertices : 0
        ));
        return new ClearingStepOutcome { Report = report, Requests = [.. requests] };
    }

    private static bool HasStalled(
        NegotiationHistory history,
        RefinementStep step,
        VppOfferHistory[] refining,
        int roundsDone
    )
    {
        var hasSilentVpp = refining.Any(one => !one.Offers!.IsCurrent);
        return (hasSilentVpp && step.Cost.Gap >= WorthwhileGapShare * history.Reports[^1].Gap)
            || (
                roundsDone > RoundsToProgress
                && history.Reports[^RoundsToProgress].Gap - step.Cost.Gap < MinProgress * step.TargetGap
            );
    }
}
