using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Sagas;
using MassTransit;

namespace DerMarket.Operator.Clearings;

/// <summary>
/// Collecting → each of <see cref="ClearingPhases"/> → Published, or Failed with the cause. A phase waits for the
/// agents in its own state, and for the operator's solver in its substate Solving.
/// Every message from outside is answered with a <see cref="Receipt"/>, after the commit.
/// </summary>
internal sealed class ClearingStateMachine : DayStateMachine<ClearingSagaInstance>
{
    private readonly CollectionPhase _collection;
    private readonly GateCloser _gate;
    private readonly AmendmentJournal _amendments;
    private readonly RoundCoordinator _rounds;
    private readonly ResultPublisher _publisher;
    private readonly DayRevisions _revisions;
    private readonly SagaSender _sender;
    private readonly PhaseStates[] _phases;

    public ClearingStateMachine(
        CollectionPhase collection,
        GateCloser gate,
        AmendmentJournal amendments,
        RoundCoordinator rounds,
        ResultPublisher publisher,
        DayRevisions revisions,
        SagaSender sender,
        ClearingReporter reporter
    )
    {
        _collection = collection;
        _gate = gate;
        _amendments = amendments;
        _rounds = rounds;
        _publisher = publisher;
        _revisions = revisions;
        _sender = sender;
        _phases = [.. ClearingPhases.All.Select(DeclareStates)];

        InstanceState(clearing => clearing.MachineState);
        DeclareEvents();
        WhileCollecting();
        foreach (var phase in _phases)
        {
            WhileWaitingForAgents(phase);
            WhileSolving(phase);
        }

        WhilePublished();
        WhenLateOrOutOfOrder();
        foreach (var state in (State[])[Collecting, .. Running, Published, Failed])
        {
            WhenEnter(state, entered => entered.Then(reporter.ReportState));
        }
    }

    public State Collecting { get; private set; } = null!;
    public State Published { get; private set; } = null!;
    public State Failed { get; private set; } = null!;

    public Event<ForecastPrepared> ForecastPrepared { get; private set; } = null!;
    public Event<AmendmentReceived> AmendmentReceived { get; private set; } = null!;
    public Event<BaselineAnnounced> BaselineAnnounced { get; private set; } = null!;
    public Event<SetOffered> SetOffered { get; private set; } = null!;
    public Event<SetRefined> SetRefined { get; private set; } = null!;
    public Event<RequestDeclined> RequestDeclined { get; private set; } = null!;
    public Event<AwardAcknowledged> AwardAcknowledged { get; private set; } = null!;
    public Event<DayCameDue> DayCameDue { get; private set; } = null!;
    public Event<RoundSolved> RoundSolved { get; private set; } = null!;
    public Event<DayDispatched> DayDispatched { get; private set; } = null!;
    public Event<DispatchFailed> DispatchFailed { get; private set; } = null!;

    /// <summary>A substate handles an event as its phase does, unless it has a rule of its own.</summary>
    private IEnumerable<State> Running => _phases.Select(phase => phase.Waiting);

    private PhaseStates FirstPhase => _phases[0];

    private State AfterRounds => _phases.Single(phase => phase.Phase == ClearingPhases.AfterRounds).Solving;

    private static bool IsCurrent<T>(BehaviorContext<ClearingSagaInstance, T> context)
        where T : class, ISolveOutcome => context.Message.Key == SolveKey.Of(context.Saga);

    private void WhileCollecting()
    {
        During(
            Initial,
            Collecting,
            Failed,
            When(ForecastPrepared)
                .IfElse(
                    CollectionPhase.IsLatest,
                    latest =>
                        latest
                            .Respond(_collection.Open)
                            .TransitionTo(Collecting)
                            .IfElse(_collection.ClosesAtOnce, CloseGate, open =>
                                open.ThenAsync(_collection.AnnounceAsync)
                            ),
                    older => older.Respond(CollectionPhase.Refuse)
                )
        );
        During(Collecting, Failed, When(AmendmentReceived).RespondAsync(_amendments.ReceiveAsync));
        During(Collecting, FirstPhase.Waiting, When(BaselineAnnounced).Respond(CollectionPhase.ReceiveBaseline));
        During(
            Collecting,
            When(DayCameDue)
                .IfElse(
                    _collection.IsMissed,
                    missed => missed.Then(CollectionPhase.FailAsMissed).TransitionTo(Failed),
                    due => due.IfElse(_collection.IsDue, CloseGate, open => open.Then(_sender.ResendIfDue))
                )
        );
    }

    private void WhileWaitingForAgents(PhaseStates phase)
    {
        if (!phase.Phase.HasRounds)
        {
            return;
        }

        During(
            phase.Waiting,
            EndRoundIfComplete(When(SetOffered).Respond(_rounds.ReceiveAnswer), phase),
            EndRoundIfComplete(When(SetRefined).Respond(_rounds.ReceiveAnswer), phase),
            EndRoundIfComplete(When(RequestDeclined).Respond(_rounds.ReceiveAnswer), phase),
            WhenDue(due =>
                due.IfElse(_rounds.MustStop, StopRounds, goOn =>
                    goOn.Then(_rounds.ExtendDeadlineAfterDowntime)
                        .IfElse(
                            _rounds.IsOverdue,
                            overdue => overdue.Then(_rounds.End).TransitionTo(phase.Solving),
                            open => open.Then(_sender.ResendIfDue)
                        )
                )
            )
        );

        // An answer that comes too late still shows that its agent is back.
        During(
            phase.Solving,
            When(SetOffered).Respond(_rounds.ReceiveAnswer),
            When(SetRefined).Respond(_rounds.ReceiveAnswer),
            When(RequestDeclined).Respond(_rounds.ReceiveAnswer)
        );
    }

    private void WhileSolving(PhaseStates phase)
    {
        WhenEnter(phase.Solving, entered =>
            entered.Then(context => _sender.BeginSolve(context, context.Saga.Parameters.UrgentBackoff))
        );
        During(
            phase.Solving,
            When(RoundSolved).If(IsCurrent, solved => _phases.Aggregate(solved.Then(_rounds.Record), EnterIfNext)),
            When(DayDispatched).If(IsCurrent, Publish),
            When(DispatchFailed).If(IsCurrent, Fail),
            WhenDue(due =>
                due.IfElse(
                    context => phase.Phase.HasRounds && _rounds.MustStop(context),
                    StopRounds,
                    goOn => goOn.Then(_sender.ResendIfDue)
                )
            )
        );
    }

    private void WhilePublished() =>
        During(
            Published,
            When(ForecastPrepared)
                .IfElseAsync(
                    _revisions.CanBeginAsync,
                    correction => CloseGate(correction.ThenAsync(_revisions.BeginAsync).Respond(_collection.Open)),
                    late => late.Respond(CollectionPhase.RefuseLate)
                ),
            When(AwardAcknowledged).Respond(_publisher.Acknowledge),
            When(DayCameDue).Then(_sender.ExpireIfDue).Then(_sender.ResendIfDue)
        );

    private void WhenLateOrOutOfOrder()
    {
        var withoutRounds = _phases.Where(phase => !phase.Phase.HasRounds).Select(phase => phase.Waiting);
        During(Running, When(ForecastPrepared).Respond(CollectionPhase.RefuseLate));
        During([.. Running, Published], When(AmendmentReceived).RespondAsync(_amendments.RefuseLateAsync));
        During(
            [FirstPhase.Solving, .. Running.Skip(1), Published, Failed],
            When(BaselineAnnounced).Respond(CollectionPhase.TooLateForBaselines)
        );
        During(
            [Collecting, .. withoutRounds, Published, Failed],
            When(SetOffered).Respond(RoundCoordinator.NoRoundIsOpen),
            When(SetRefined).Respond(RoundCoordinator.NoRoundIsOpen),
            When(RequestDeclined).Respond(RoundCoordinator.NoRoundIsOpen)
        );
        During(
            [Collecting, .. Running, Failed],
            When(AwardAcknowledged).Respond(Receipt.Ignored("no award is published"))
        );
        During(
            [Collecting, .. Running, Published, Failed],
            Ignore(RoundSolved),
            Ignore(DayDispatched),
            Ignore(DispatchFailed)
        );
        During(Failed, Ignore(DayCameDue));
    }

    private EventActivityBinder<ClearingSagaInstance, DayDispatched> Publish(
        EventActivityBinder<ClearingSagaInstance, DayDispatched> dispatched
    ) =>
        dispatched
            .IfElse(
                _revisions.IsTooLate,
                late => late.ThenAsync(_revisions.GiveWayAsync),
                inTime => inTime.ThenAsync(_publisher.PublishAsync)
            )
            .TransitionTo(Published);

    private EventActivityBinder<ClearingSagaInstance, DispatchFailed> Fail(
        EventActivityBinder<ClearingSagaInstance, DispatchFailed> failed
    ) =>
        failed.IfElse(
            DayRevisions.IsCorrecting,
            correction =>
                correction
                    .ThenAsync(context => _revisions.RevertAsync(context, context.Message.Cause))
                    .TransitionTo(Published),
            day => day.Then(ResultPublisher.Fail).TransitionTo(Failed)
        );

    private EventActivityBinder<ClearingSagaInstance, T> CloseGate<T>(EventActivityBinder<ClearingSagaInstance, T> due)
        where T : class =>
        EndRoundIfComplete(due.TransitionTo(FirstPhase.Waiting).ThenAsync(_gate.CloseAsync), FirstPhase);

    private EventActivityBinder<ClearingSagaInstance, T> EndRoundIfComplete<T>(
        EventActivityBinder<ClearingSagaInstance, T> round,
        PhaseStates phase
    )
        where T : class =>
        round.If(RoundCoordinator.IsComplete, complete => complete.Then(_rounds.End).TransitionTo(phase.Solving));

    private EventActivityBinder<ClearingSagaInstance, DayCameDue> WhenDue(
        Func<
            EventActivityBinder<ClearingSagaInstance, DayCameDue>,
            EventActivityBinder<ClearingSagaInstance, DayCameDue>
        > goOn
    ) =>
        When(DayCameDue)
            .IfElse(
                _revisions.IsTooLate,
                late => late.ThenAsync(_revisions.GiveWayAsync).TransitionTo(Published),
                goOn
            );

    private EventActivityBinder<ClearingSagaInstance, DayCameDue> StopRounds(
        EventActivityBinder<ClearingSagaInstance, DayCameDue> due
    ) => due.Then(RoundCoordinator.Stop).TransitionTo(AfterRounds);

    private EventActivityBinder<ClearingSagaInstance, RoundSolved> EnterIfNext(
        EventActivityBinder<ClearingSagaInstance, RoundSolved> solved,
        PhaseStates next
    ) =>
        solved.If(
            context => context.Message.NextState == next.Waiting.Name,
            entered =>
                next.Phase.HasRounds
                    ? EndRoundIfComplete(entered.TransitionTo(next.Waiting).Then(_rounds.BeginNext), next)
                    : entered.TransitionTo(next.Solving)
        );

    private PhaseStates DeclareStates(IClearingPhase phase)
    {
        var waiting = State(phase.State.ToString());
        return new PhaseStates(phase, waiting, SubState(ClearingSagaInstance.SolvingState(waiting.Name), waiting));
    }

    private void DeclareEvents()
    {
        Event(
            () => ForecastPrepared,
            forecast => forecast.CorrelateById(context => SagaId.Of(context.Message.DeliveryDate))
        );
        Event(
            () => AmendmentReceived,
            amendment =>
                amendment
                    .CorrelateById(context => SagaId.Of(context.Message.DeliveryDate))
                    .OnMissingInstance(missing => missing.ExecuteAsync(_amendments.ReceiveBeforeForecastAsync))
        );
        FromAgent(() => BaselineAnnounced, AnswerValidator.UnknownClearing);
        FromAgent(() => SetOffered, AnswerValidator.UnknownClearing);
        FromAgent(() => SetRefined, AnswerValidator.UnknownClearing);
        FromAgent(() => RequestDeclined, AnswerValidator.UnknownClearing);
        FromAgent(() => AwardAcknowledged, AnswerValidator.UnknownClearing);
        FromOperator(() => DayCameDue, due => due.DeliveryDate);
        FromOperator(() => RoundSolved, solved => solved.Key.DeliveryDate);
        FromOperator(() => DayDispatched, dispatched => dispatched.Key.DeliveryDate);
        FromOperator(() => DispatchFailed, failed => failed.Key.DeliveryDate);
    }

    private sealed record PhaseStates(IClearingPhase Phase, State Waiting, State Solving);
}
