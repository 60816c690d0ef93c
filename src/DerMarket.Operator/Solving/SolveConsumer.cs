using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Monitoring;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;
using MassTransit;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Solving;

/// <summary>Runs the operator's solves, one at a time and outside any transition or transaction.</summary>
internal sealed class SolveConsumer(
    IClearingRepository repository,
    IEnumerable<IClearingObserver> observers,
    ClearingTraces traces,
    TimeProvider time,
    IHostApplicationLifetime lifetime,
    ILogger<SolveConsumer> logger
) : IConsumer<Solve>
{
    /// <summary>Days overlap when one is cleared on demand while another is under way.</summary>
    private const int MaxCachedDays = 2;

    /// <summary>A solve that takes the process down, for want of memory say, must not do so for ever.</summary>
    private const int MaxAttempts = 8;

    private readonly List<ClearingStepRunner> _solvers = [];

    public async Task Consume(ConsumeContext<Solve> context)
    {
        using var stopping = CancellationTokenSource.CreateLinkedTokenSource(
            context.CancellationToken,
            lifetime.ApplicationStopping
        );
        var key = context.Message.Key;
        var clearing = await repository.FindAsync(key.DeliveryDate, stopping.Token) is { } stored
            ? ClearingSagaInstance.From(stored)
            : null;
        if (clearing is not { Step: PhaseStep.Solving } || SolveKey.Of(clearing) != key)
        {
            return;
        }

        var solver = await SolverForAsync(clearing.Day, stopping.Token);
        if (solver.LastOutcome?.Key != key)
        {
            solver.LastOutcome =
                await CountAttemptAsync(key, stopping.Token) > MaxAttempts
                    ? GiveUp(key, clearing.State)
                    : await SolveAsync(solver, clearing, stopping.Token);
        }

        if (solver.LastOutcome is object outcome)
        {
            var saga = await context.GetSendEndpoint(SagaQueue.Clearing.Address);
            await saga.Send(outcome, stopping.Token);
        }
    }

    private static ISolveOutcome GiveUp(SolveKey key, ClearingState state)
    {
        var cause = $"the operator stopped {MaxAttempts} times during the same solve";
        return ClearingPhases.Find(state)!.HasRounds
            ? RoundSolved.CutShort(key, cause)
            : new DispatchFailed(key, cause);
    }

    private async Task<int> CountAttemptAsync(SolveKey key, CancellationToken cancellation)
    {
        var attempt = new AttemptKey(key.Round, key.State);
        var count =
            1 + ((await Journal.Attempts.FindAsync(repository, key.DeliveryDate, attempt, cancellation))?.Count ?? 0);
        await repository.AddAsync(
            key.DeliveryDate,
            Journal.Attempts.Entry(attempt, new SolveAttempts(count)),
            cancellation
        );
        return count;
    }

    /// <summary>Runs one step on a thread of its own. Null if the host is stopping.</summary>
    private async Task<ISolveOutcome?> SolveAsync(
        ClearingStepRunner solver,
        ClearingSagaInstance clearing,
        CancellationToken stopping
    )
    {
        using var span = traces.Start("solve", clearing);
        var startedAt = time.GetTimestamp();
        var history = await solver.History.ReadAsync(repository, clearing, stopping);
        var (outcome, entries) = await Task.Factory.StartNew(
            () => solver.Solve(clearing, history, stopping),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        if (outcome is null)
        {
            return null;
        }

        foreach (var observer in observers)
        {
            observer.Computed(clearing.State, time.GetElapsedTime(startedAt));
        }

        foreach (var entry in entries)
        {
            await repository.AddAsync(clearing.Day.DeliveryDate, entry, stopping);
        }

        return outcome;
    }

    private async Task<ClearingStepRunner> SolverForAsync(DayTerms day, CancellationToken cancellation)
    {
        if (
            _solvers.Find(solver =>
                solver.Day.DeliveryDate == day.DeliveryDate && solver.Day.ClearingId == day.ClearingId
            ) is
            { } known
        )
        {
            return known;
        }

        var inputs = (await new ClearingQueries(repository).InputsAsync(day.DeliveryDate, cancellation))!;
        if (_solvers.Count == MaxCachedDays)
        {
            _solvers[0].Dispose();
            _solvers.RemoveAt(0);
        }

        _solvers.Add(new ClearingStepRunner(day, inputs, time, logger));
        return _solvers[^1];
    }
}
