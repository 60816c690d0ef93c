using DerMarket.Core;
using DerMarket.Core.Optimization;

namespace DerMarket.Grid.Clearing;

/// <summary>The operator's side of a clearing, one step at a time. It knows no bus, database or clock.</summary>
internal static class ClearingAlgorithm
{
    /// <summary>How many VPPs a failed step is tried without. Each costs another solve.</summary>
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
            return Advance(history, models, cancellation);
        }
        catch (NumericalFailureException failure)
        {
            // Fresh models may be enough. If not, one VPP's numbers may be the cause, and the step goes on without
            // them.
            foreach (var suspect in Suspects(history).Prepend(null))
            {
                var without = suspect is null ? history : history with { Unsolvable = history.Unsolvable.Add(suspect) };
                if (TryAfresh(without, models, cancellation) is var (next, outcome))
                {
                    return (next, outcome with { Recovery = new SolverRecovery(failure, suspect) });
                }
            }

            throw;
        }
    }

    private static (IClearingPhase Next, ClearingStepOutcome Outcome)? TryAfresh(
        NegotiationHistory history,
        DispatchModelCache models,
        CancellationToken cancellation
    )
    {
        models.Dispose();
        try
        {
            return Advance(history, models, cancellation);
        }
        catch (SolverException)
        {
            return null;
        }
    }

    /// <summary>
    /// The VPPs that may have made the solver fail, first those whose size is least like the network's.
    /// </summary>
    private static IEnumerable<string?> Suspects(NegotiationHistory history)
    {
        var typicalMw = history.Inputs.Forecast.Series.Max(series => series.Mw.MaxAbs()) / 10;
        return (
            from vpp in history.Vpps
            where vpp.Offers is not null && !history.Unsolvable.Contains(vpp.Vpp.Id)
            orderby Math.Abs(Math.Log((vpp.Offers!.RangeMw + vpp.Offers.Certified[^1].Scale) / typicalMw)) descending
            select vpp.Vpp.Id
        ).Take(MaxSuspects);
    }

    private static (IClearingPhase Next, ClearingStepOutcome Outcome) Advance(
        NegotiationHistory stored,
        DispatchModelCache models,
        CancellationToken cancellation
    )
    {
        var history = ClearingPhases.All.Aggregate(OfferScreening.Apply(stored), (day, one) => one.Apply(day));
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
