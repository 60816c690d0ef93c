using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;
using MassTransit;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Clearings;

/// <summary>Wakes the clearings. No gate closes while a submission waits in the inbox.</summary>
internal sealed class ClearingScheduler(
    OperatorSettings settings,
    IClearingRepository repository,
    IBus bus,
    TimeProvider time,
    ILogger<ClearingScheduler> logger,
    IInboxBacklog? inbox = null
) : DeadlineScheduler(settings, bus, time, logger, inbox)
{
    protected override SagaQueue Queue => SagaQueue.Clearing;

    public override Task<DateTimeOffset?> NextWakeUpAsync(CancellationToken cancellation) =>
        repository.NextWakeAtAsync(cancellation);

    protected override bool IsBehind(IInboxBacklog backlog) => base.IsBehind(backlog) || backlog.PendingSubmissions > 0;

    protected override async Task<IEnumerable<object>> WakeUpsAsync(
        DateTimeOffset now,
        CancellationToken cancellation
    ) => (await repository.DueAsync(now, cancellation)).Select(date => new DayCameDue(date));
}
