using DerMarket.Contracts;
using DerMarket.Core.Optimization;
using DerMarket.Grid.Clearing;
using DerMarket.Grid.Dispatching;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Scenarios;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Storage;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Solving;

/// <summary>
/// Runs the clearing algorithm for one day, and turns each step or failure into a message for the saga.
/// </summary>
internal sealed class ClearingStepRunner(DayTerms day, MarketDay inputs, TimeProvider time, ILogger logger)
    : IDisposable
{
    private readonly DispatchModelCache _models = new();
    private MarketDay? _calmed;

    public DayTerms Day => day;

    public NegotiationHistoryReader History { get; } = new(inputs);

    /// <summary>Kept, so that a repeated command gets the same outcome and disturbs nothing.</summary>
    public ISolveOutcome? LastOutcome { get; set; }

    /// <returns>With the entries to store before the saga hears of it. No outcome if the host is stopping.</returns>
    public (ISolveOutcome? Outcome, JournalEntry[] Entries) Solve(
        ClearingSagaInstance clearing,
        NegotiationHistory history,
        CancellationToken stopping
    )
    {
        var key = SolveKey.Of(clearing);
        try
        {
            return ClearingPhases.Find(clearing.State)!.HasRounds
                ? SolveRound(key, history, clearing.HurryAt, stopping)
                : SolveInTime(key, history, clearing.HurryAt, stopping);
        }
        catch (OperationCanceledException)
        {
            return (null, []);
        }
    }

    public void Dispose() => _models.Dispose();

    /// <summary>A round that fails or runs out of time ends the negotiation, not the day.</summary>
    private (ISolveOutcome, JournalEntry[]) SolveRound(
        SolveKey key,
        NegotiationHistory history,
        DateTimeOffset hurryAt,
        CancellationToken stopping
    )
    {
        using var deadline = CancelAt(hurryAt);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(stopping, deadline.Token);
        try
        {
            return Step(key, history, either.Token);
        }
        catch (OperationCanceledException) when (!stopping.IsCancellationRequested)
        {
            return (RoundSolved.CutShort(key, RoundCoordinator.DeadlineCause), []);
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            DiscardModels(error);
            return (RoundSolved.CutShort(key, StochasticDispatch.Explain(error)), []);
        }
    }

    /// <summary>When it is time to hurry, a phase that has a quicker form begins again in that form.</summary>
    private (ISolveOutcome, JournalEntry[]) SolveInTime(
        SolveKey key,
        NegotiationHistory history,
        DateTimeOffset hurryAt,
        CancellationToken stopping
    )
    {
        if (time.GetUtcNow() < hurryAt)
        {
            using var deadline = ClearingPhases.Find(history.State)!.HasQuickForm(history)
                ? CancelAt(hurryAt)
                : new CancellationTokenSource();
            using var either = CancellationTokenSource.CreateLinkedTokenSource(stopping, deadline.Token);
            try
            {
                return SolveWithRetry(key, history with { TimeLeft = hurryAt - time.GetUtcNow() }, either.Token);
            }
            catch (OperationCanceledException) when (!stopping.IsCancellationRequested) { }
        }

        return SolveWithRetry(key, history with { IsOverdue = true }, stopping);
    }

    private CancellationTokenSource CancelAt(DateTimeOffset instant)
    {
        var timeLeft = instant - time.GetUtcNow();
        return new CancellationTokenSource(timeLeft > TimeSpan.Zero ? timeLeft : TimeSpan.Zero, time);
    }

    /// <summary>Fails the day only if a model built afresh fails too.</summary>
    private (ISolveOutcome, JournalEntry[]) SolveWithRetry(
        SolveKey key,
        NegotiationHistory history,
        CancellationToken stopping
    )
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                return Step(key, history, stopping);
            }
            catch (Exception error) when (error is not OperationCanceledException)
            {
                DiscardModels(error);
                if (attempt == 2 || error is InfeasibleException)
                {
                    // Only the final dispatch may fail the day.
                    var cause = StochasticDispatch.Explain(error);
                    return (
                        history.State == ClearingPhases.AfterRounds.State
                            ? new DispatchFailed(key, cause)
                            : RoundSolved.CutShort(key, cause),
                        []
                    );
                }
            }
        }
    }

    private (ISolveOutcome, JournalEntry[]) Step(
        SolveKey key,
        NegotiationHistory history,
        CancellationToken cancellation
    )
    {
        var (next, outcome) = StepOnSoundSamples(history, cancellation);
        JournalEntry[] blames = outcome.Recovery is { } recovery ? Record(recovery) : [];
        if (outcome.Result is { } result)
        {
            _models.Dispose();
            var draftId = Guid.NewGuid().ToString("N");
            return (
                new DayDispatched(key, draftId),
                [.. blames, Journal.Drafts.Entry(new DraftKey(key.Round, draftId), result.ToJson())]
            );
        }

        var requests = AgentMessageFactory.ForRound(day, key.Round + 1, history.Solver, outcome.Requests);
        var solved = new RoundSolved(
            key,
            next.State.ToString(),
            requests,
            outcome.Report,
            outcome.AdmmStates?.ToDictionary(),
            outcome.Checkpoints.ToDictionary(),
            outcome.Cause
        );
        return (solved, blames);
    }

    /// <summary>
    /// No sample may fail a day. After a restart the same ones fail again, and are calmed in the same way.
    /// </summary>
    private (IClearingPhase Next, ClearingStepOutcome Outcome) StepOnSoundSamples(
        NegotiationHistory history,
        CancellationToken cancellation
    )
    {
        try
        {
            return ClearingAlgorithm.Step(history with { Inputs = _calmed ?? history.Inputs }, _models, cancellation);
        }
        catch (InfeasibleException)
        {
            foreach (var calmed in CalmedScenarios.Of(history.Inputs))
            {
                _models.Dispose();
                try
                {
                    var stepped = ClearingAlgorithm.Step(history with { Inputs = calmed }, _models, cancellation);
                    _calmed = calmed;
                    return stepped;
                }
                catch (InfeasibleException)
                {
                    // The first failure has the diagnosis of the day as it was given.
                }
            }

            throw;
        }
    }

    /// <summary>A stored blame keeps the VPP set aside after a restart too.</summary>
    private JournalEntry[] Record(SolverRecovery recovery)
    {
        if (recovery.BlamedVppId is not { } vppId)
        {
            logger.SolveFailed(day.DeliveryDate, recovery.Failure);
            return [];
        }

        logger.Blamed(day.DeliveryDate, vppId, recovery.Failure);
        return
        [
            Journal.Blames.Entry(new VppKey(vppId), new BlamedVpp(day.ClearingId, vppId, recovery.Failure.Message)),
        ];
    }

    private void DiscardModels(Exception error)
    {
        _models.Dispose();
        if (error is not InfeasibleException)
        {
            logger.SolveFailed(day.DeliveryDate, error);
        }
    }
}
