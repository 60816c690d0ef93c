using DerMarket.Infrastructure;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Storage;
using MassTransit;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Clearings;

/// <summary>
/// Wakes every clearing and delivery whose time has come. The times are in the database, so none is lost with a
/// process.
/// </summary>
internal sealed class DeadlineScheduler(
    OperatorSettings settings,
    IClearingRepository repository,
    IBus bus,
    TimeProvider time,
    ILogger<DeadlineScheduler> logger,
    IInboxBacklog? inbox = null,
    DeliveryRepository? deliveries = null
) : PeriodicService(settings.PollInterval, time, logger)
{
    /// <summary>A party that keeps the inbox busy can delay a deadline by no more than this.</summary>
    private static readonly TimeSpan MaxBacklogWait = TimeSpan.FromSeconds(15);

    private static readonly TimeSpan InboxPollInterval = TimeSpan.FromMilliseconds(50);

    private DateTimeOffset? _behindSince;

    protected override async Task RunOnceAsync(DateTimeOffset now, CancellationToken cancellation)
    {
        while (ShouldWaitForInbox())
        {
            await Task.Delay(InboxPollInterval, cancellation);
        }

        foreach (var deliveryDate in await repository.DueAsync(now, cancellation))
        {
            await (await bus.GetSendEndpoint(SagaQueues.SagaAddress)).Send(new DayCameDue(deliveryDate), cancellation);
        }

        foreach (var deliveryDate in deliveries is null ? [] : await deliveries.DueAsync(now, cancellation))
        {
            await (await bus.GetSendEndpoint(SagaQueues.SagaAddress)).Send(
                new DeliveryCameDue(deliveryDate),
                cancellation
            );
        }
    }

    /// <summary>After an outage, what was sent in time is read before any gate closes or any round ends.</summary>
    private bool ShouldWaitForInbox()
    {
        var now = TimeProvider.System.GetUtcNow();
        var isBehind = inbox is { IsListening: true } and ({ HasCaughtUp: false } or { PendingSubmissions: > 0 });
        _behindSince = isBehind ? _behindSince ?? now : null;
        return inbox is { IsListening: false } || now - _behindSince < MaxBacklogWait;
    }
}
