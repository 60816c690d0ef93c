using DerMarket.Contracts;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Live;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Settlement;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Deliveries;

/// <summary>
/// Published → Delivering, once for each period → Settled, again for each new reading or adjustment.
/// Each period is dispatched by the <see cref="DispatchConsumer"/>, and called once its dispatch is stored.
/// Every message from outside is answered with a <see cref="Receipt"/>, after the commit.
/// </summary>
internal sealed partial class DeliveryStateMachine : DayStateMachine<DeliverySagaInstance>
{
    private static readonly Receipt NoStatement = Receipt.Ignored("no statement has been issued");

    private readonly MeasurementRecorder _measurements;
    private readonly ActivationCoordinator _activations;
    private readonly StatementIssuer _statements;
    private readonly SagaSender _sender;
    private readonly IClearingRepository _clearings;

    public DeliveryStateMachine(
        MeasurementRecorder measurements,
        ActivationCoordinator activations,
        StatementIssuer statements,
        SagaSender sender,
        IClearingRepository clearings,
        LiveActivities live,
        DeliveryActs acts
    )
    {
        _measurements = measurements;
        _activations = activations;
        _statements = statements;
        _sender = sender;
        _clearings = clearings;

        InstanceState(delivery => delivery.MachineState);
        DeclareEvents();
        DeclareLiveEvents();
        WhilePublished();
        WhileDelivering();
        WhileLive(live);
        WhileSettled();
        WhenActedOn(acts);
    }

    public State Published { get; private set; } = null!;
    public State Delivering { get; private set; } = null!;
    public State Settled { get; private set; } = null!;

    public Event<ActualsReceived> ActualsReceived { get; private set; } = null!;
    public Event<ReadingsReceived> ReadingsReceived { get; private set; } = null!;
    public Event<RangeReported> RangeReported { get; private set; } = null!;
    public Event<PeriodDispatched> PeriodDispatched { get; private set; } = null!;
    public Event<StatementAcknowledged> StatementAcknowledged { get; private set; } = null!;
    public Event<AdjustmentReceived> AdjustmentReceived { get; private set; } = null!;

    public Event<ActualsConfirmed> ActualsConfirmed { get; private set; } = null!;

    public Event<DeliveryUndone> DeliveryUndone { get; private set; } = null!;

    public Event<DeliveryCameDue> DeliveryCameDue { get; private set; } = null!;

    private void WhilePublished()
    {
        During(
            Initial,
            Published,
            IfStillInForce(When(ActualsReceived), actuals =>
                Advance(
                    actuals
                        .ThenAsync(_activations.BeginAsync)
                        .RespondAsync(_measurements.ReceiveAsync)
                        .TransitionTo(Delivering)
                )
            ),
            IfStillInForce(When(ReadingsReceived), readings =>
                readings.RespondAsync(_measurements.ReceiveAsync).TransitionTo(Published)
            )
        );
        During(
            Published,
            When(RangeReported).Respond(ActivationCoordinator.NoPeriodIsOpen),
            When(StatementAcknowledged).Respond(NoStatement),
            Ignore(PeriodDispatched),
            Ignore(DeliveryCameDue)
        );
    }

    private void WhileDelivering() =>
        During(
            Delivering,
            Advance(When(ActualsReceived).RespondAsync(_measurements.ReceiveAsync)),
            Advance(When(RangeReported).Respond(ActivationCoordinator.ReceiveRange)),
            When(PeriodDispatched)
                .If(ActivationCoordinator.IsCurrent, current => Advance(current.ThenAsync(_activations.CallAsync))),
            Advance(When(DeliveryCameDue)),
            When(ReadingsReceived).RespondAsync(_measurements.ReceiveAsync).ThenAsync(_statements.CountMissesAsync),
            When(StatementAcknowledged).Respond(NoStatement)
        );

    private void WhileSettled() =>
        During(
            Settled,
            When(ReadingsReceived).RespondAsync(_measurements.ReceiveAsync).ThenAsync(_statements.IssueAsync),
            When(StatementAcknowledged).Respond(StatementIssuer.Acknowledge),
            When(AdjustmentReceived).Respond(Adjustments.Receive).ThenAsync(_statements.IssueAsync),
            When(DeliveryCameDue)
                .Then(_sender.ExpireIfDue)
                .If(_statements.AreMetersDue, due => due.ThenAsync(_statements.IssueAsync))
                .Then(_sender.ResendIfDue),
            When(ActualsReceived).RespondAsync(_measurements.ReceiveAsync),
            When(RangeReported).Respond(ActivationCoordinator.NoPeriodIsOpen),
            Ignore(PeriodDispatched)
        );

    private void WhenActedOn(DeliveryActs acts)
    {
        During(
            [Published, Delivering, BeforeLiveDay, Live, Settled],
            When(ActualsConfirmed).RespondAsync(_measurements.ConfirmAsync)
        );
        During(
            Published,
            Delivering,
            Settled,
            When(DeliveryUndone).Then(acts.Drop).Respond(Receipt.Accepted).Finalize()
        );
    }

    private EventActivityBinder<DeliverySagaInstance, T> Advance<T>(EventActivityBinder<DeliverySagaInstance, T> change)
        where T : class =>
        change
            .ThenAsync(_activations.AdvanceAsync)
            .If(ActivationCoordinator.IsOver, over =>
                over.ThenAsync(_statements.IssueAsync).Then(_activations.WakeNextDay).TransitionTo(Settled)
            )
            .Then(_sender.ResendIfDue);

    /// <summary>
    /// A correction may have begun since the message was checked. None begins once this saga is stored, and a saga that
    /// is finalized before its first save is never stored.
    /// </summary>
    private EventActivityBinder<DeliverySagaInstance, T> IfStillInForce<T>(
        EventActivityBinder<DeliverySagaInstance, T> measured,
        Func<EventActivityBinder<DeliverySagaInstance, T>, EventActivityBinder<DeliverySagaInstance, T>> accept
    )
        where T : class, ICheckedAgainstAwards =>
        measured.IfElseAsync(IsInForceAsync, accept, corrected =>
            corrected.Respond(Receipt.Rejected("the day has just been corrected; send this again")).Finalize()
        );

    private async Task<bool> IsInForceAsync<T>(BehaviorContext<DeliverySagaInstance, T> context)
        where T : class, ICheckedAgainstAwards
    {
        var stored = await _clearings.FindAsync(context.Message.DeliveryDate, context.CancellationToken);
        context.Saga.RequiredClearingVersion = stored?.Version;
        return stored is { State: nameof(Published) }
            && ClearingSagaInstance.From(stored).Day.ClearingId == context.Message.ClearingId;
    }

    private void DeclareEvents()
    {
        SetCompletedWhenFinalized();
        Event(
            () => ActualsReceived,
            actuals => actuals.CorrelateById(context => SagaId.Of(context.Message.DeliveryDate))
        );
        Event(
            () => ReadingsReceived,
            readings => readings.CorrelateById(context => SagaId.Of(context.Message.DeliveryDate))
        );
        FromOperator(() => DeliveryCameDue, due => due.DeliveryDate);
        FromOperator(() => PeriodDispatched, dispatched => dispatched.DeliveryDate);
        FromOperator(() => AdjustmentReceived, adjustment => adjustment.DeliveryDate);
        FromOperator(() => ActualsConfirmed, confirmed => confirmed.DeliveryDate);
        FromOperator(() => DeliveryUndone, undone => undone.DeliveryDate);
        FromAgent(() => RangeReported, ActivationCoordinator.NoPeriodIsOpen);
        FromAgent(() => StatementAcknowledged, NoStatement);
    }
}
