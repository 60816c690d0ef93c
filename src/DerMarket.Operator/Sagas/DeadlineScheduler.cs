using DerMarket.Infrastructure;
using DerMarket.Infrastructure.Messaging;
using MassTransit;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Sagas;

/// <summary>
/// Wakes every saga of one kind whose time has come. The times are in the database, so none is lost with a process.
/// </summary>
internal abstract class DeadlineScheduler(
    OperatorSettings settings,
    IBus bus,
    TimeProvider time,
    ILogger logger,
    IInboxBacklog? inbox
) : PeriodicService(settings.PollInterval, time, logger)
{
    /// <summary>A party that keeps the inbox busy can delay a deadline by no more than this.</summary>
    private static readonly TimeSpan MaxBacklogWait = TimeSpan.FromSeconds(15);

    private static readonly TimeSpan InboxPollInterval = TimeSpan.FromMilliseconds(50);

    private DateTimeOffset? _behindSince;

    protected abstract SagaQueue Queue { get; }

    /// <summary>When a saga is next due, if ever.</summary>
    public abstract Task<DateTimeOffset?> NextWakeUpAsync(CancellationToken cancellation);

    /// <summary>A message for each saga that is due.</summary>
    protected abstract Task<IEnumerable<object>> WakeUpsAsync(DateTimeOffset now, CancellationToken cancellation);

    /// <summary>Whether the inbox may still hold something that came in time for these deadlines.</summary>
    protected virtual bool IsBehind(IInboxBacklog backlog) => !backlog.HasCaughtUp;

    protected override async Task RunOnceAsync(DateTimeOffset now, CancellationToken cancellation)
    {
        while (ShouldWaitForInbox())
        {
            await Task.Delay(InboxPollInterval, cancellation);
        }

        foreach (var wakeUp in await WakeUpsAsync(now, cancellation))
        {
            await (await bus.GetSendEndpoint(Queue.Address)).Send(wakeUp, cancellation);
        }
    }

    /// <summary>After an outage, what was sent in time is read before any deadline passes.</summary>
    private bool ShouldWaitForInbox()
    {
        var now = TimeProvider.System.GetUtcNow();
        _behindSince = inbox is { IsListening: true } && IsBehind(inbox) ? _behindSince ?? now : null;
        return inbox is { IsListening: false } || now - _behindSince < MaxBacklogWait;
    }
}
