using DerMarket.Operator.Storage;
using MassTransit;
using MassTransit.Context;
using MassTransit.Saga;

namespace DerMarket.Operator.Clearings;

/// <summary>
/// MassTransit's view of an <see cref="IClearingStore"/>. No transaction is open while a transition runs.
/// </summary>
internal sealed class ClearingRepository(IClearingStore store) : ISagaRepositoryContextFactory<ClearingSagaInstance>
{
    public void Probe(ProbeContext context) => context.Add("persistence", store.GetType().Name);

    public Task Send<T>(ConsumeContext<T> context, IPipe<SagaRepositoryContext<ClearingSagaInstance, T>> next)
        where T : class => next.Send(new MessageContext<T>(store, context));

    public Task SendQuery<T>(
        ConsumeContext<T> context,
        ISagaQuery<ClearingSagaInstance> query,
        IPipe<SagaRepositoryQueryContext<ClearingSagaInstance, T>> next
    )
        where T : class =>
        throw new NotSupportedException("Every event names its delivery date, so none is correlated by query.");

    private sealed class MessageContext<TMessage>(IClearingStore store, ConsumeContext<TMessage> message)
        : ConsumeContextScope<TMessage>(message),
            SagaRepositoryContext<ClearingSagaInstance, TMessage>
        where TMessage : class
    {
        public Task<SagaConsumeContext<ClearingSagaInstance, T>> CreateSagaConsumeContext<T>(
            ConsumeContext<T> consumeContext,
            ClearingSagaInstance instance,
            SagaConsumeContextMode mode
        )
            where T : class =>
            Task.FromResult<SagaConsumeContext<ClearingSagaInstance, T>>(
                new DefaultSagaConsumeContext<ClearingSagaInstance, T>(consumeContext, instance)
            );

        public Task<SagaConsumeContext<ClearingSagaInstance, TMessage>> Add(ClearingSagaInstance instance) =>
            CreateSagaConsumeContext(this, instance, SagaConsumeContextMode.Add);

        public async Task<SagaConsumeContext<ClearingSagaInstance, TMessage>?> Load(Guid correlationId) =>
            await store.FindAsync(ClearingSagaInstance.DateOf(correlationId), CancellationToken) is { } stored
                ? await CreateSagaConsumeContext(this, ClearingSagaInstance.From(stored), SagaConsumeContextMode.Load)
                : null;

        public Task Save(SagaConsumeContext<ClearingSagaInstance> context) =>
            store.SaveAsync(
                context.Saga.ToNextVersion(),
                context.Saga.NewEntries,
                context.Saga.RestartsJournal,
                CancellationToken
            );

        public Task Update(SagaConsumeContext<ClearingSagaInstance> context) => Save(context);

        public Task Discard(SagaConsumeContext<ClearingSagaInstance> context) => Task.CompletedTask;

        public Task Undo(SagaConsumeContext<ClearingSagaInstance> context) => Task.CompletedTask;

        public Task<SagaConsumeContext<ClearingSagaInstance, TMessage>?> Insert(ClearingSagaInstance instance) =>
            throw new NotSupportedException("A clearing is stored after its first transition.");

        public Task Delete(SagaConsumeContext<ClearingSagaInstance> context) =>
            throw new NotSupportedException("A clearing is kept for good.");
    }
}
