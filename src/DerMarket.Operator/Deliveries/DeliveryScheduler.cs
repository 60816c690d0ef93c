using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Sagas;
using MassTransit;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Deliveries;

/// <summary>Wakes the deliveries.</summary>
internal sealed class DeliveryScheduler(
    OperatorSettings settings,
    DeliveryRepository repository,
    IBus bus,
    TimeProvider time,
    ILogger<DeliveryScheduler> logger,
    IInboxBacklog? inbox = null
) : DeadlineScheduler(settings, bus, time, logger, inbox)
{
    protected override SagaQueue Queue => SagaQueue.Delivery;

    protected override async Task<IEnumerable<object>> WakeUpsAsync(
        DateTimeOffset now,
        CancellationToken cancellation
    ) => (await repository.DueAsync(now, cancellation)).Select(date => new DeliveryCameDue(date));
}
