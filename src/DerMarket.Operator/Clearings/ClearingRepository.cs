using DerMarket.Operator.Storage;
using MassTransit;
using MassTransit.Context;
using MassTransit.Saga;

namespace DerMarket.Operator.Clearings;

/// <summary>MassTransit's view of an <see cref="IClearingStore"/>. No transaction is open while a transition runs.</summary>
internal sealed class ClearingRepository(IClearingStore store) : ISagaRepositoryContextFactory<Clearing>
{
    public void Probe(ProbeContext context) => context.Add("persistence", store.GetType().Name);

    public Task Send<T>(ConsumeContext<T> context, IPipe<SagaRepositoryContext<Clearing, T>> next)
        where T : class => next.Send(new Attempt<T>(store, context));

    public Task SendQuery<T>(ConsumeContext<T> context, ISagaQuery<Clearing> query, IPipe<SagaRepositoryQueryContext<Clearing, T>> next)
        where T : class => throw new NotSupportedException("Every event names its delivery date, so none is correlated by query.");

    private sealed class Attempt<TMessage>(IClearingStore store, ConsumeContext<TMessage> message)
        : ConsumeContextScope<TMessage>(message), SagaRepositoryContext<Clearing, TMessage>
        where TMessage : class
    {
        public Task<SagaConsumeContext<Clearing, T>> CreateSagaConsumeContext<T>(ConsumeContext<T> consumeContext, Clearing instance, SagaConsumeContextMode mode)
            where T : class => Task.FromResult<SagaConsumeContext<Clearing, T>>(new DefaultSagaConsumeContext<Clearing, T>(consumeContext, instance));

        public Task<SagaConsumeContext<Clearing, TMessage>> Add(Clearing instance) => CreateSagaConsumeContext(this, instance, SagaConsumeContextMode.Add);

        public async Task<SagaConsumeContext<Clearing, TMessage>?> Load(Guid correlationId) =>
            await store.FindAsync(Clearing.DateOf(correlationId), CancellationToken) is { } stored
                ? await CreateSagaConsumeContext(this, Clearing.From(stored), SagaConsumeContextMode.Load)
                : null;

        public Task Save(SagaConsumeContext<Clearing> context) =>
            store.SaveAsync(context.Saga.ToNextVersion(), context.Saga.NewEntries, context.Saga.RestartsJournal, CancellationToken);

        public Task Update(SagaConsumeContext<Clearing> context) => Save(context);

        public Task Discard(SagaConsumeContext<Clearing> context) => Task.CompletedTask;

        public Task Undo(SagaConsumeContext<Clearing> context) => Task.CompletedTask;

        public Task<SagaConsumeContext<Clearing, TMessage>?> Insert(Clearing instance) => throw new NotSupportedException("A clearing is stored after its first transition.");

        public Task Delete(SagaConsumeContext<Clearing> context) => throw new NotSupportedException("A clearing is kept for good.");
    }
}
