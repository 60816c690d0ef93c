using System.Linq.Expressions;
using DerMarket.Contracts;
using MassTransit;

namespace DerMarket.Operator.Clearings;

/// <summary>
/// Collecting → WarmStart → Negotiating ⟲ → Refining ⟲ → Dispatching → Published, or Failed with the cause.
/// Every message from outside is answered with a <see cref="Receipt"/>, after the commit.
/// </summary>
internal sealed class ClearingStateMachine : MassTransitStateMachine<ClearingSaga>
{
    public ClearingStateMachine(CollectionPhase gate, RoundCoordinator rounds, ResultPublisher publication, SagaSender sender)
    {
        InstanceState(clearing => clearing.State);
        Event(() => ForecastPublished, forecast => forecast.CorrelateById(context => ClearingSaga.IdOf(context.Message.DeliveryDate)));
        FromAgent(() => BaselineAnnounced);
        FromAgent(() => SetOffered);
        FromAgent(() => SetRefined);
        FromAgent(() => RequestDeclined);
        FromAgent(() => AwardAcknowledged);
        Own(() => DayCameDue, due => due.DeliveryDate);
        Own(() => RoundSolved, solved => solved.Key.DeliveryDate);
        Own(() => DayDispatched, dispatched => dispatched.Key.DeliveryDate);
        Own(() => DispatchFailed, failed => failed.Key.DeliveryDate);

        During(Initial, Collecting, Failed,
            When(ForecastPublished).IfElse(CollectionPhase.IsNews, Open, old => old.Respond(CollectionPhase.Dismiss)));

        During(Collecting, WarmStart,
            When(BaselineAnnounced).Respond(CollectionPhase.NoteBaseline));

        During(Collecting,
            When(DayCameDue).IfElse(
                gate.IsMissed,
                missed => missed.Then(CollectionPhase.GiveUp).TransitionTo(Failed),
                due => due.IfElse(gate.IsDue, close => close.ThenAsync(gate.CloseAsync).TransitionTo(WarmStart), wait => wait.Then(sender.ResendIfDue))));

        During(WarmStart, Negotiating, Refining,
            When(SetOffered).Respond(rounds.ReceiveAnswer).Then(rounds.EndIfComplete),
            When(SetRefined).Respond(rounds.ReceiveAnswer).Then(rounds.EndIfComplete),
            When(RequestDeclined).Respond(rounds.ReceiveAnswer).Then(rounds.EndIfComplete),
            When(DayCameDue).IfElse(
                rounds.MustStop,
                stop => stop.Then(RoundCoordinator.Stop).TransitionTo(Dispatching),
                carryOn => carryOn.Then(rounds.EnforceDeadline).Then(sender.ResendIfDue)),
            When(RoundSolved).If(IsAwaited, solved => solved
                .Then(rounds.Record)
                .If(LeadsTo(Negotiating), next => next.TransitionTo(Negotiating).Then(rounds.BeginNext))
                .If(LeadsTo(Refining), next => next.TransitionTo(Refining).Then(rounds.BeginNext))
                .If(LeadsTo(Dispatching), over => over.TransitionTo(Dispatching))));

        WhenEnter(Dispatching, entered => entered.Then(sender.RequestSolve));
        During(Dispatching,
            When(DayCameDue).Then(sender.ResendIfDue),
            When(DayDispatched).If(IsAwaited, dispatched => dispatched.ThenAsync(publication.PublishAsync).TransitionTo(Published)),
            When(DispatchFailed).If(IsAwaited, failed => failed.Then(ResultPublisher.Fail).TransitionTo(Failed)));

        During(Published,
            When(AwardAcknowledged).Respond(publication.Acknowledge),
            When(DayCameDue).Then(publication.ExpireIfDue).Then(sender.ResendIfDue));

        // Late and out-of-order messages.
        During([WarmStart, Negotiating, Refining, Dispatching, Published], When(ForecastPublished).Respond(CollectionPhase.DismissLate));
        During([Negotiating, Refining, Dispatching, Published, Failed], When(BaselineAnnounced).Respond(CollectionPhase.TooLateForBaselines));
        During([Collecting, WarmStart, Negotiating, Refining, Dispatching, Failed], When(AwardAcknowledged).Respond(Receipt.Ignored("no award is published")));
        During(
            [Collecting, Dispatching, Published, Failed],
            When(SetOffered).Respond(RoundCoordinator.NoRoundIsOpen),
            When(SetRefined).Respond(RoundCoordinator.NoRoundIsOpen),
            When(RequestDeclined).Respond(RoundCoordinator.NoRoundIsOpen),
            Ignore(RoundSolved));
        During([Collecting, WarmStart, Negotiating, Refining, Published, Failed], Ignore(DayDispatched), Ignore(DispatchFailed));
        During(Failed, Ignore(DayCameDue));

        AfterLeaveAny(left => left.Then(sender.ReportState));

        EventActivityBinder<ClearingSaga, ForecastPublished> Open(EventActivityBinder<ClearingSaga, ForecastPublished> news) => news
            .Respond(gate.Open)
            .TransitionTo(Collecting)
            .IfElse(gate.IsDue, close => close.ThenAsync(gate.CloseAsync).TransitionTo(WarmStart), wait => wait.Then(gate.Announce));
    }

    public State Collecting { get; private set; } = null!;

    public State WarmStart { get; private set; } = null!;

    public State Negotiating { get; private set; } = null!;

    public State Refining { get; private set; } = null!;

    public State Dispatching { get; private set; } = null!;

    public State Published { get; private set; } = null!;

    public State Failed { get; private set; } = null!;

    public Event<ForecastPublished> ForecastPublished { get; private set; } = null!;

    public Event<BaselineAnnounced> BaselineAnnounced { get; private set; } = null!;

    public Event<SetOffered> SetOffered { get; private set; } = null!;

    public Event<SetRefined> SetRefined { get; private set; } = null!;

    public Event<RequestDeclined> RequestDeclined { get; private set; } = null!;

    public Event<AwardAcknowledged> AwardAcknowledged { get; private set; } = null!;

    public Event<DayCameDue> DayCameDue { get; private set; } = null!;

    public Event<RoundSolved> RoundSolved { get; private set; } = null!;

    public Event<DayDispatched> DayDispatched { get; private set; } = null!;

    public Event<DispatchFailed> DispatchFailed { get; private set; } = null!;

    private static StateMachineCondition<ClearingSaga, RoundSolved> LeadsTo(State state) => context => context.Message.NextState == state.Name;

    private static bool IsAwaited<T>(BehaviorContext<ClearingSaga, T> context)
        where T : class, ISolveOutcome => context.Saga.IsSolving && context.Message.Key == SolveKey.Of(context.Saga);

    private void FromAgent<T>(Expression<Func<Event<T>>> property)
        where T : class, IDayMessage => Event(property, message => message
            .CorrelateById(context => ClearingSaga.IdOf(context.Message.DeliveryDate))
            .OnMissingInstance(missing => missing.ExecuteAsync(context => context.RespondAsync(AnswerValidator.UnknownClearing))));

    private void Own<T>(Expression<Func<Event<T>>> property, Func<T, DateOnly> deliveryDate)
        where T : class => Event(property, message => message
            .CorrelateById(context => ClearingSaga.IdOf(deliveryDate(context.Message)))
            .OnMissingInstance(missing => missing.Discard()));
}
