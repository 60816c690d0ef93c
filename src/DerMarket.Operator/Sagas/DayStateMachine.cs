using System.Linq.Expressions;
using DerMarket.Contracts;
using MassTransit;

namespace DerMarket.Operator.Sagas;

/// <summary>A state machine that has one saga for each delivery day.</summary>
internal abstract class DayStateMachine<TSaga> : MassTransitStateMachine<TSaga>
    where TSaga : class, IDaySaga
{
    /// <summary>Declares one of the operator's own messages. It is dropped if its day has no saga.</summary>
    protected void FromOperator<T>(Expression<Func<Event<T>>> property, Func<T, DateOnly> deliveryDate)
        where T : class =>
        Event(property, message =>
            message
                .CorrelateById(context => SagaId.Of(deliveryDate(context.Message)))
                .OnMissingInstance(missing => missing.Discard())
        );

    /// <summary>Declares an agent's message, and its answer if its day has no saga.</summary>
    protected void FromAgent<T>(Expression<Func<Event<T>>> property, Receipt withoutSaga)
        where T : class, IDayMessage =>
        Event(property, message =>
            message
                .CorrelateById(context => SagaId.Of(context.Message.DeliveryDate))
                .OnMissingInstance(missing => missing.ExecuteAsync(context => context.RespondAsync(withoutSaga)))
        );
}
