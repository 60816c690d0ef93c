using DerMarket.Contracts;
using DerMarket.Operator.Live;
using DerMarket.Operator.Sagas;
using MassTransit;

namespace DerMarket.Operator.Deliveries;

/// <summary>
/// A live day takes another way: BeforeLiveDay → Live → Settled. The clock drives it, and its actuals only the record.
/// </summary>
internal sealed partial class DeliveryStateMachine
{
    private static readonly Receipt NotBegun = Receipt.Rejected("the day has not begun");
    private static readonly Receipt NoCallIsOpen = Receipt.Ignored("no call waits for an answer");

    public State BeforeLiveDay { get; private set; } = null!;

    public State Live { get; private set; } = null!;

    public Event<LiveDayOpened> LiveDayOpened { get; private set; } = null!;

    public Event<MeasurementReceived> MeasurementReceived { get; private set; } = null!;

    public Event<UpdateReceived> UpdateReceived { get; private set; } = null!;

    public Event<ManualCallReceived> ManualCallReceived { get; private set; } = null!;

    public Event<LiveDispatched> LiveDispatched { get; private set; } = null!;

    public Event<CallAcknowledged> CallAcknowledged { get; private set; } = null!;

    public Event<Replanned> Replanned { get; private set; } = null!;

    private void WhileLive(LiveActivities live)
    {
        var (dispatches, agents, measured, updates, replans) = live;
        During(
            Initial,
            IfStillInForce(When(LiveDayOpened), opened =>
                opened.RespondAsync(dispatches.OpenAsync).TransitionTo(BeforeLiveDay)
            )
        );
        During(
            BeforeLiveDay,
            Live,
            FollowClock(When(DeliveryCameDue)),
            When(UpdateReceived).RespondAsync(updates.ReceiveAsync).Then(WakeAgain),
            When(Replanned).Then(replans.Store).Then(WakeAgain),
            When(ReadingsReceived)
                .RespondAsync(_measurements.ReceiveAsync)
                .If(LiveDispatchCoordinator.HasBegun, begun => begun.ThenAsync(_statements.CountMissesAsync)),
            When(ActualsReceived).RespondAsync(_measurements.ReceiveAsync),
            When(StatementAcknowledged).Respond(NoStatement)
        );
        During(
            BeforeLiveDay,
            When(RangeReported).Respond(ActivationCoordinator.NoPeriodIsOpen),
            When(ManualCallReceived).Respond(NotBegun)
        );
        During(
            Live,
            FollowClock(When(RangeReported).RespondAsync(agents.ReceiveRangeAsync)),
            FollowClock(When(LiveDispatched).ThenAsync(dispatches.CallAsync)),
            When(CallAcknowledged).RespondAsync(agents.AcknowledgeAsync),
            When(ManualCallReceived).RespondAsync(updates.ReceiveAsync).Then(WakeAgain)
        );
        During(
            [BeforeLiveDay, Live, Settled],
            When(LiveDayOpened).Respond(Receipt.Duplicate),
            When(MeasurementReceived).RespondAsync(measured.ReceiveAsync)
        );
        During([Published, Delivering, BeforeLiveDay, Settled], When(CallAcknowledged).Respond(NoCallIsOpen));
        During(
            Settled,
            When(UpdateReceived).Respond(LiveUpdates.DayIsOver),
            When(ManualCallReceived).Respond(LiveUpdates.DayIsOver),
            Ignore(LiveDispatched),
            Ignore(Replanned)
        );

        EventActivityBinder<DeliverySagaInstance, T> FollowClock<T>(EventActivityBinder<DeliverySagaInstance, T> change)
            where T : class =>
            change
                .ThenAsync(dispatches.AdvanceAsync)
                .Then(replans.OrderIfDue)
                .If(LiveDispatchCoordinator.HasBegun, begun => begun.TransitionTo(Live))
                .If(LiveDispatchCoordinator.IsOver, over =>
                    over.ThenAsync(_statements.IssueAsync).TransitionTo(Settled)
                )
                .Then(_sender.ResendIfDue);
    }

    /// <summary>The next transition finds the change in the journal, and acts on it.</summary>
    private void WakeAgain(BehaviorContext<DeliverySagaInstance> context) =>
        _sender.SendOnce(context, SagaQueue.Delivery, new DeliveryCameDue(context.Saga.DeliveryDate));

    private void DeclareLiveEvents()
    {
        Event(() => LiveDayOpened, opened => opened.CorrelateById(context => SagaId.Of(context.Message.DeliveryDate)));
        FromOperator(() => MeasurementReceived, measurement => measurement.DeliveryDate);
        FromOperator(() => UpdateReceived, update => update.DeliveryDate);
        FromOperator(() => ManualCallReceived, call => call.DeliveryDate);
        FromOperator(() => LiveDispatched, dispatched => dispatched.DeliveryDate);
        FromOperator(() => Replanned, replanned => replanned.DeliveryDate);
        FromAgent(() => CallAcknowledged, NoCallIsOpen);
    }
}
