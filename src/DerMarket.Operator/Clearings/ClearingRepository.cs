using DerMarket.Operator.Storage;
using MassTransit;
using MassTransit.Context;
using MassTransit.Saga;

namespace DerMarket.Operator.Clearings;

/// <summary>
/// MassTransit's view of an <see cref="IClearingStore"/>. No transaction is open while a transition runs.
/// </summary>
internal sealed class ClearingRepository(IClearingStore store) : ISagaRepositoryContextFactory<ClearingSaga>
{
    public void Probe(ProbeContext context) => context.Add("persistence", store.GetType().Name);

    public Task Send<T>(ConsumeContext<T> context, IPipe<SagaRepositoryContext<ClearingSaga, T>> next)
        where T : class => next.Send(new MessageContext<T>(store, context));

    public Task SendQuery<T>(
        ConsumeContext<T> context,
        ISagaQuery<ClearingSaga> query,
        IPipe<SagaRepositoryQueryContext<ClearingSaga, T>> next
    )
        where T : class =>
        throw new NotSupportedException("Every event names its delivery date, so none is correlated by query.");

    private sealed class MessageContext<TMessage>(IClearingStore store, ConsumeContext<TMessage> message)
        : ConsumeContextScope<TMessage>(message),
            SagaRepositoryContext<ClearingSaga, TMessage>
        where TMessage : class
    {
        public Task<SagaConsumeContext<ClearingSaga, T>> CreateSagaConsumeContext<T>(
            ConsumeContext<T> consumeContext,
            ClearingSaga instance,
            SagaConsumeContextMode mode
        )
            where T : class =>
            Task.FromResult<SagaConsumeContext<ClearingSaga, T>>(
                new DefaultSagaConsumeContext<ClearingSaga, T>(consumeContext, instance)
            );

        public Task<SagaConsumeContext<ClearingSaga, TMessage>> Add(ClearingSaga instance) =>
            CreateSagaConsumeContext(this, instance, SagaConsumeContextMode.Add);

        public async Task<SagaConsumeContext<ClearingSaga, TMessage>?> Load(Guid correlationId) =>
            await store.FindAsync(ClearingSaga.DateOf(correlationId), CancellationToken) is { } stored
                ? await CreateSagaConsumeContext(this, ClearingSaga.From(stored), SagaConsumeContextMode.Load)
                : null;

        public Task Save(SagaConsumeContext<ClearingSaga> context) =>
            store.SaveAsync(
                context.Saga.ToNextVersion(),
                context.Saga.NewEntries,
                context.Saga.RestartsJournal,
                CancellationToken
            );

        public Task Update(SagaConsumeContext<ClearingSaga> context) => Save(context);

        public Task Discard(SagaConsumeContext<ClearingSaga> context) => Task.CompletedTask;

        public Task Undo(SagaConsumeContext<ClearingSaga> context) => Task.CompletedTask;

        public Task<SagaConsumeContext<ClearingSaga, TMessage>?> Insert(ClearingSaga instance) =>
            throw new NotSupportedException("A clearing is stored after its first transition.");

        public Task Delete(SagaConsumeContext<ClearingSaga> context) =>
            throw new NotSupportedException("A clearing is kept for good.");
    }
}
