using DerMarket.Operator.Storage;
using MassTransit;
using MassTransit.Saga;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Sagas;

/// <summary>The policy of the sagas' and solvers' endpoints, which is the same on every transport.</summary>
internal static class SagaEndpoints
{
    public static IServiceCollection AddSagaEndpoint<TSaga, TMachine>(
        this IServiceCollection services,
        SagaQueue queue,
        Func<IServiceProvider, DaySagaRepository<TSaga>> repository
    )
        where TSaga : class, IDaySaga
        where TMachine : SagaStateMachine<TSaga> =>
        services.AddSingleton(new Registration(queue, (endpoint, provider) =>
            {
                // Retry comes first, so that each attempt has an outbox of its own and a failed one sends nothing.
                endpoint.UseMessageRetry(retry =>
                {
                    retry.Handle<StaleSagaException>();
                    retry.Incremental(20, TimeSpan.FromMilliseconds(5), TimeSpan.FromMilliseconds(10));
                });
                endpoint.UseInMemoryOutbox(provider);
                endpoint.StateMachineSaga(
                    provider.GetRequiredService<TMachine>(),
                    new SagaRepository<TSaga>(repository(provider))
                );
            }));

    public static IServiceCollection AddSolverEndpoint<TConsumer>(this IServiceCollection services, SagaQueue queue)
        where TConsumer : class, IConsumer =>
        services.AddSingleton(
            new Registration(queue, (endpoint, provider) => endpoint.Instance(provider.GetRequiredService<TConsumer>()))
        );

    /// <summary>Serves every endpoint that was added, each one message at a time.</summary>
    public static void ReceiveSagaEndpoints<TEndpoint>(
        this IReceiveConfigurator<TEndpoint> bus,
        IBusRegistrationContext services,
        Action<TEndpoint>? configure = null
    )
        where TEndpoint : IReceiveEndpointConfigurator
    {
        foreach (var (queue, consume) in services.GetServices<Registration>())
        {
            bus.ReceiveEndpoint(queue.Name, endpoint =>
            {
                endpoint.PrefetchCount = 1;
                endpoint.ConcurrentMessageLimit = 1;
                endpoint.ConfigureConsumeTopology = false;

                // Whoever waits for one of these messages sends it again, so a failed one needs no error queue.
                endpoint.PublishFaults = false;
                endpoint.DiscardFaultedMessages();
                endpoint.DiscardSkippedMessages();
                configure?.Invoke(endpoint);
                consume(endpoint, services);
            });
        }
    }

    private sealed record Registration(
        SagaQueue Queue,
        Action<IReceiveEndpointConfigurator, IBusRegistrationContext> Consume
    );
}
