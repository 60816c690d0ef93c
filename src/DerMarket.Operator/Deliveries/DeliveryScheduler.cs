using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Live;
using DerMarket.Operator.Sagas;
using MassTransit;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Deliveries;

/// <summary>Wakes the deliveries, and begins each live day.</summary>
internal sealed class DeliveryScheduler(
    OperatorSettings settings,
    DeliveryRepository repository,
    LiveDayOpener opener,
    IBus bus,
    TimeProvider time,
    ILogger<DeliveryScheduler> logger,
    IInboxBacklog? inbox = null
) : DeadlineScheduler(settings, bus, time, logger, inbox)
{
    private readonly TimeProvider _time = time;
    private readonly TimeSpan _pollInterval = settings.PollInterval;

    protected override SagaQueue Queue => SagaQueue.Delivery;

    public override async Task<DateTimeOffset?> NextWakeUpAsync(CancellationToken cancellation) =>
        new[]
        {
            await repository.NextWakeAtAsync(cancellation),
            await opener.NextStartAsync(_time.GetUtcNow(), cancellation),
        }.Min();

    protected override async Task<IEnumerable<object>> WakeUpsAsync(DateTimeOffset now, CancellationToken cancellation)
    {
        if (await NextWakeUpAsync(cancellation) - now is not { } wait || wait >= _pollInterval)
        {
            return [];
        }

        // A dispatch is made on the dot, and not at the poll after it.
        if (wait > TimeSpan.Zero)
        {
            await Task.Delay(wait + TimeSpan.FromMilliseconds(1), cancellation);
            now = _time.GetUtcNow();
        }

        await opener.OpenBegunDaysAsync(now, cancellation);
        return (await repository.DueAsync(now, cancellation)).Order().Select(date => new DeliveryCameDue(date));
    }
}
