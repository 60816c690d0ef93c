using MassTransit;
using MassTransit.Middleware.InMemoryOutbox;

namespace DerMarket.Operator.Sagas;

/// <summary>Holds an effect back until its transition is stored, and drops it if that fails.</summary>
internal static class SagaOutbox
{
    public static void AfterCommit(this PipeContext context, Func<Task> effect) =>
        context.GetPayload<OutboxContext>().Add(effect);

    public static void AfterCommit(this PipeContext context, Action effect) =>
        context.AfterCommit(() =>
        {
            effect();
            return Task.CompletedTask;
        });
}
