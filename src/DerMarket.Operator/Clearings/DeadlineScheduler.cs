using DerMarket.Infrastructure;
using DerMarket.Operator.Storage;
using MassTransit;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Clearings;

/// <summary>
/// Wakes every clearing whose time has come. The times are in the store, so none is lost with a process.
/// </summary>
internal sealed class DeadlineScheduler(
    OperatorSettings settings,
    IClearingStore store,
    IBus bus,
    TimeProvider time,
    ILogger<DeadlineScheduler> logger
) : PeriodicService(settings.PollInterval, time, logger)
{
    protected override async Task RunOnceAsync(DateTimeOffset now, CancellationToken cancellation)
    {
        foreach (var deliveryDate in await store.DueAsync(now, cancellation))
        {
            await (await bus.GetSendEndpoint(SagaQueues.SagaAddress)).Send(new DayCameDue(deliveryDate), cancellation);
        }
    }
}
