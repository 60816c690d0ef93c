using DerMarket.Core;
using DerMarket.Core.Optimization;

namespace DerMarket.Grid.Clearing;

/// <summary>The operator's side of a clearing, one step at a time. It knows no bus, store or clock.</summary>
internal static class ClearingAlgorithm
{
    /// <summary>Each further one would cost another solve.</summary>
    private const int MaxSuspects = 8;

    /// <summary>Solves the present phase and, as long as phases complete, enters the next one that applies.</summary>
    /// <returns>The phase that the clearing is in afterwards, and what it is to store and ask.</returns>
    public static (IClearingPhase Next, ClearingStepOutcome Outcome) Step(
        NegotiationHistory history,
        DispatchModelCache models,
        CancellationToken cancellation
    )
    {
        try
        {
            return Advance(history, models, models.UnsolvableVpps, cancellation);
        }
        catch (Exception error) when (error is not (OperationCanceledException or InfeasibleException))
        {
            // One VPP's numbers may be the cause. If the step succeeds without its offers, it goes on without them.
            foreach (var suspect in Suspects(history, models))
            {
                models.Dispose();
                try
                {
                    var step = Advance(history, models, [.. models.UnsolvableVpps, suspect], cancellation);
                    models.UnsolvableVpps.Add(suspect);
                    return step;
                }
                catch (Exception again) when (again is not OperationCanceledException) { }
            }

            throw;
        }
    }

    /// <summary>
    /// First nobody, since fresh models may be enough. Then those whose size is least like the network's.
    /// </summary>
    private static IEnumerable<string> Suspects(NegotiationHistory history, DispatchModelCache models)
    {
        var typicalMw = history.Inputs.Forecast.Series.Max(series => series.Mw.MaxAbs()) / 10;
        return (
            from vpp in history.Vpps
            where vpp.Offers is not null && !models.UnsolvableVpps.Contains(vpp.Vpp.Id)
            orderby Math.Abs(Math.Log((vpp.Offers!.RangeMw + vpp.Offers.Certified[^1].Scale) / typicalMw)) descending
            select vpp.Vpp.Id
        )
            .Take(MaxSuspects)
            .Prepend("");
    }

    private static (IClearingPhase Next, ClearingStepOutcome Outcome) Advance(
        NegotiationHistory stored,
        DispatchModelCache models,
        HashSet<string> unsolvable,
        CancellationToken cancellation
    )
    {
        var history = ClearingPhases.All.Aggregate(OfferScreening.Apply(stored, unsolvable), (day, one) =>
            one.Apply(day)
        );
        var phase = ClearingPhases.Find(history.State)
            ?? throw new ArgumentException($"There is nothing to solve in {history.State}.", nameof(stored));
        var outcome = phase.AppliesTo(history)
            ? phase.Solve(history, models, cancellation)
            : ClearingStepOutcome.Complete;
        while (outcome.IsComplete)
        {
            history = phase.Apply(history with { Checkpoints = history.Checkpoints.SetItems(outcome.Checkpoints) });
            phase = ClearingPhases.After(phase).First(next => next.AppliesTo(history));
            outcome = outcome.Then(phase.Enter(history, models, cancellation));
        }

        return outcome.IsFinite ? (phase, outcome) : throw new NumericalFailureException("A number overflowed.");
    }
}
