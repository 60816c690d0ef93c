using MassTransit;
using MassTransit.Context;
using MassTransit.Saga;

namespace DerMarket.Operator.Sagas;

/// <summary>
/// MassTransit's view of a table of sagas, one for each day. No transaction is open while a transition runs.
/// </summary>
internal sealed class DaySagaRepository<TSaga>(
    Func<DateOnly, CancellationToken, Task<TSaga?>> load,
    Func<TSaga, CancellationToken, Task> save,
    Func<TSaga, CancellationToken, Task>? delete = null
) : ISagaRepositoryContextFactory<TSaga>
    where TSaga : class, ISaga
{
    public void Probe(ProbeContext context) => context.Add("persistence", "database");

    public Task Send<T>(ConsumeContext<T> context, IPipe<SagaRepositoryContext<TSaga, T>> next)
        where T : class => next.Send(new MessageContext<T>(load, save, delete, context));

    public Task SendQuery<T>(
        ConsumeContext<T> context,
        ISagaQuery<TSaga> query,
        IPipe<SagaRepositoryQueryContext<TSaga, T>> next
    )
        where T : class =>
        throw new NotSupportedException("Every event names its delivery date, so none is correlated by query.");

    private sealed class MessageContext<TMessage>(
        Func<DateOnly, CancellationToken, Task<TSaga?>> load,
        Func<TSaga, CancellationToken, Task> save,
        Func<TSaga, CancellationToken, Task>? delete,
        ConsumeContext<TMessage> message
    ) : ConsumeContextScope<TMessage>(message), SagaRepositoryContext<TSaga, TMessage>
        where TMessage : class
    {
        public Task<SagaConsumeContext<TSaga, T>> CreateSagaConsumeContext<T>(
            ConsumeContext<T> consumeContext,
            TSaga instance,
            SagaConsumeContextMode mode
        )
            where T : class =>
            Task.FromResult<SagaConsumeContext<TSaga, T>>(
                new DefaultSagaConsumeContext<TSaga, T>(consumeContext, instance)
            );

        public Task<SagaConsumeContext<TSaga, TMessage>> Add(TSaga instance) =>
            CreateSagaConsumeContext(this, instance, SagaConsumeContextMode.Add);

        public async Task<SagaConsumeContext<TSaga, TMessage>?> Load(Guid correlationId) =>
            await load(SagaId.ToDate(correlationId), CancellationToken) is { } saga
                ? await CreateSagaConsumeContext(this, saga, SagaConsumeContextMode.Load)
                : null;

        public Task Save(SagaConsumeContext<TSaga> context) => save(context.Saga, CancellationToken);

        public Task Update(SagaConsumeContext<TSaga> context) => Save(context);

        public Task Discard(SagaConsumeContext<TSaga> context) => Task.CompletedTask;

        public Task Undo(SagaConsumeContext<TSaga> context) => Task.CompletedTask;

        public Task<SagaConsumeContext<TSaga, TMessage>?> Insert(TSaga instance) =>
            throw new NotSupportedException("A saga is stored after its first transition.");

        public Task Delete(SagaConsumeContext<TSaga> context) =>
            delete?.Invoke(context.Saga, CancellationToken)
            ?? throw new NotSupportedException("This saga is kept for good.");
    }
}
