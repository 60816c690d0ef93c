using DerMarket.Grid.Periods;
using DerMarket.Operator.Live;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Deliveries;

/// <summary>Dispatches a delivery's periods, outside any transition and beside the clearing's solver.</summary>
internal sealed class DispatchConsumer(PublishedDays days, LiveDays inForce, IClearingRepository repository)
    : IConsumer<DispatchPeriod>
{
    public async Task Consume(ConsumeContext<DispatchPeriod> context)
    {
        var ((date, order), cancellation) = (context.Message, context.CancellationToken);
        var past = await Journal.DeliveredPeriods.ReadAsync(repository, date, cancellation);
        if (past.Length != order.Period)
        {
            // The order was sent again, and its period has been called since.
            return;
        }

        var numbers = new InputsInForce(Outages: 0, Forecast: 0, Plan: 0) { Openings = order.Openings };
        var dispatcher = (
            await inForce.InForceAsync(await days.GetAsync(date, cancellation), numbers, cancellation)
        ).Periods;
        var state = dispatcher.System.StateAfter(past.Select(period => period.Dispatch), context.Message.OpeningUnits);
        var dispatched = dispatcher.Dispatch(state, new Estimate(order.ActualsMw), order.Vpps);
        var (system, isLast) = (dispatcher.System, order.Period + 1 == dispatcher.System.Horizon.Periods);
        var ended = isLast ? system.UnitStates(system.Next(state, dispatched.Dispatch)) : null;
        var saga = await context.GetSendEndpoint(SagaQueue.Delivery.Address);
        await saga.Send(new PeriodDispatched(date, order.Id, dispatched) { EndedUnits = ended }, cancellation);
    }
}
