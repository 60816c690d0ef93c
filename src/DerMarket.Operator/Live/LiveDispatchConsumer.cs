using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Sagas;
using MassTransit;

namespace DerMarket.Operator.Live;

/// <summary>Solves a live dispatch, outside any transition. It changes nothing, so a repeat does no harm.</summary>
internal sealed class LiveDispatchConsumer(PublishedDays days, LiveDays liveDays) : IConsumer<LiveOrder>
{
    public async Task Consume(ConsumeContext<LiveOrder> context)
    {
        var (order, cancellation) = (context.Message, context.CancellationToken);
        var day = await days.GetAsync(order.DeliveryDate, cancellation);
        var dispatcher = (await liveDays.InForceAsync(day, order.InForce, cancellation)).Dispatcher;
        var estimator = await liveDays.EstimatorAsync(day, order.InForce, cancellation);
        var (state, _) = dispatcher.Dispatch(
            order.State,
            order.At,
            at => estimator.At(at, order.Observations),
            order.Vpps
        );

        var saga = await context.GetSendEndpoint(SagaQueue.Delivery.Address);
        await saga.Send(new LiveDispatched(order.DeliveryDate, order.Id, state), cancellation);
    }
}
