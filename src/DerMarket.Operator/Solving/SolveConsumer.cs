using DerMarket.Core.Optimization;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Monitoring;
using DerMarket.Operator.Storage;
using MassTransit;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Solving;

/// <summary>Runs the operator's solves, one at a time and outside any transition or transaction.</summary>
internal sealed class SolveConsumer(
    IClearingStore store, IEnumerable<IClearingObserver> observers, ClearingTraces traces, TimeProvider time, IHostApplicationLifetime lifetime, ILogger<SolveConsumer> logger) : IConsumer<Solve>
{
    /// <summary>Days overlap when one is cleared on demand while another is under way.</summary>
    private const int MaxWorkbenches = 2;

    private readonly List<ClearingAlgorithm> _workbenches = [];

    public async Task Consume(ConsumeContext<Solve> context)
    {
        using var stopping = CancellationTokenSource.CreateLinkedTokenSource(context.CancellationToken, lifetime.ApplicationStopping);
        var key = context.Message.Key;
        var clearing = await store.FindAsync(key.DeliveryDate, stopping.Token) is { } stored ? ClearingSaga.From(stored) : null;
        if (clearing is not { IsSolving: true } || SolveKey.Of(clearing) != key)
        {
            return;
        }

        var workbench = await WorkbenchForAsync(clearing, stopping.Token);
        if (workbench.LastOutcome?.Key != key)
        {
            using var span = traces.Start("solve", clearing);
            var startedAt = time.GetTimestamp();
            await workbench.Minutes.ReadAsync(store, key.Round, stopping.Token);
            var (outcome, draft) = await Task.Factory.StartNew(
                () => key.State == nameof(ClearingState.Dispatching) ? Dispatch(workbench, clearing, stopping.Token) : (SolveRound(workbench, clearing, stopping.Token), null),
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default);
            if (outcome is null)
            {
                return;
            }

            observers.ToList().ForEach(observer => observer.Computed(Enum.Parse<ClearingState>(key.State), time.GetElapsedTime(startedAt)));
            if (draft is not null)
            {
                await store.AddAsync(key.DeliveryDate, draft, stopping.Token);
            }

            workbench.LastOutcome = outcome;
        }

        await (await context.GetSendEndpoint(SagaQueues.SagaAddress)).Send((object)workbench.LastOutcome, stopping.Token);
    }

    /// <summary>A round that fails or runs out of time ends the negotiation, not the day. Null if the host is stopping.</summary>
    private RoundSolved? SolveRound(ClearingAlgorithm workbench, ClearingSaga clearing, CancellationToken stopping)
    {
        var (key, timeLeft) = (SolveKey.Of(clearing), clearing.StopAt - time.GetUtcNow());
        using var deadline = new CancellationTokenSource(timeLeft > TimeSpan.Zero ? timeLeft : TimeSpan.Zero, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(stopping, deadline.Token);
        try
        {
            return workbench.SolveRound(key, either.Token);
        }
        catch (OperationCanceledException)
        {
            return stopping.IsCancellationRequested ? null : RoundSolved.Over(key, RoundCoordinator.DeadlineCause);
        }
        catch (Exception error)
        {
            Discard(workbench, error);
            return RoundSolved.Over(key, Grid.Dispatching.StochasticDispatch.Explain(error));
        }
    }

    /// <summary>Fails the day only if a model built afresh fails too. Null if the host is stopping.</summary>
    private (ISolveOutcome? Outcome, JournalEntry? Draft) Dispatch(ClearingAlgorithm workbench, ClearingSaga clearing, CancellationToken stopping)
    {
        var key = SolveKey.Of(clearing);
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                var draft = Journal.Drafts.Entry(workbench.Dispatch(key, clearing.Cause, stopping).ToJson(), key.Round, Guid.NewGuid().ToString("N"));
                workbench.Dispose();
                return (new DayDispatched(key, draft.VppId), draft);
            }
            catch (OperationCanceledException)
            {
                return default;
            }
            catch (Exception error)
            {
                Discard(workbench, error);
                if (attempt == 2 || error is InfeasibleException)
                {
                    return (new DispatchFailed(key, Grid.Dispatching.StochasticDispatch.Explain(error)), null);
                }
            }
        }
    }

    private void Discard(ClearingAlgorithm workbench, Exception error)
    {
        workbench.Dispose();
        if (error is not InfeasibleException)
        {
            logger.SolveFailed(workbench.Day.DeliveryDate, error);
        }
    }

    private async Task<ClearingAlgorithm> WorkbenchForAsync(ClearingSaga clearing, CancellationToken cancellation)
    {
        var day = clearing.Day;
        if (_workbenches.Find(workbench => (workbench.Day.DeliveryDate, workbench.Day.ClearingId) == (day.DeliveryDate, day.ClearingId)) is { } known)
        {
            return known;
        }

        var inputs = (await Journal.Inputs.ReadAsync(store, day.DeliveryDate, cancellation)).Single();
        if (_workbenches.Count == MaxWorkbenches)
        {
            _workbenches[0].Dispose();
            _workbenches.RemoveAt(0);
        }

        _workbenches.Add(new ClearingAlgorithm(day, new NegotiationHistory(inputs)));
        return _workbenches[^1];
    }
}
