using DerMarket.Infrastructure.Health;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Monitoring;
using DerMarket.Operator.Solving;
using DerMarket.Operator.Storage;
using MassTransit;
using MassTransit.Saga;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace DerMarket.Operator;

/// <summary>The operator's services and the policy of its endpoints, which are the same on every transport.</summary>
internal static class OperatorHosting
{
    /// <summary>
    /// Also needs a bus, an <see cref="IClearingRepository"/>, an <see cref="IMessageSender"/> and a
    /// <see cref="TimeProvider"/>.
    /// </summary>
    public static IServiceCollection AddOperator(this IServiceCollection services, OperatorSettings settings) =>
        services
            .AddSingleton(settings)
            .AddSingleton<ClearingTraces>()
            .AddSingleton<SagaSender>()
            .AddSingleton<RoundCoordinator>()
            .AddSingleton<CollectionPhase>()
            .AddSingleton<ResultPublisher>()
            .AddSingleton<ClearingStateMachine>()
            .AddSingleton<SolveConsumer>()
            .AddSingleton<AmendmentJournal>()
            .AddSingleton<VppRoster>()
            .AddSingleton<DayRevisions>()
            .AddSingleton<AmendableDayFinder>()
            .AddSingleton<SagaClient>()
            .AddSingleton<AwardResender>()
            .AddSingleton<PublishedDays>()
            .AddSingleton<DeliveryAnswers>()
            .AddSingleton<HealthMonitor>()
            .AddDayInputs()
            .AddSingleton<OperatorInbox>()
            .AddSingleton<ClearingQueries>()
            .AddHostedService<DeadlineScheduler>();

    /// <summary>
    /// What an operator needs to run unattended: a log and metrics of its days, the forecast alert, and pruning.
    /// </summary>
    public static IServiceCollection AddDailyCycle(this IServiceCollection services) =>
        services
            .AddSingleton<IClearingObserver, ClearingMonitor>()
            .AddSingleton<MissingForecastMonitor>()
            .AddHostedService(provider => provider.GetRequiredService<MissingForecastMonitor>())
            .AddHostedService<MarketGauges>()
            .AddHostedService<HealthGauges>()
            .AddHostedService<JournalPruner>();

    public static void ReceiveOperatorEndpoints<TEndpoint>(
        this IReceiveConfigurator<TEndpoint> bus,
        IBusRegistrationContext services,
        Action<TEndpoint>? configure = null
    )
        where TEndpoint : IReceiveEndpointConfigurator
    {
        Receive(SagaQueues.Saga, endpoint =>
        {
            // Retry comes first, so that each attempt has an outbox of its own and a failed one sends nothing.
            endpoint.UseMessageRetry(retry =>
            {
                retry.Handle<StaleClearingException>();
                retry.Incremental(20, TimeSpan.FromMilliseconds(5), TimeSpan.FromMilliseconds(10));
            });
            endpoint.UseInMemoryOutbox(services);
            endpoint.StateMachineSaga(
                services.GetRequiredService<ClearingStateMachine>(),
                ClearingsIn(services.GetRequiredService<IClearingRepository>())
            );

            // On one queue, so that a correction and a day's first actuals cannot overtake each other.
            if (services.GetService<DeliveryRepository>() is { } deliveries)
            {
                endpoint.StateMachineSaga(
                    services.GetRequiredService<DeliveryStateMachine>(),
                    new SagaRepository<DeliverySagaInstance>(
                        new DaySagaRepository<DeliverySagaInstance>(deliveries.FindAsync, deliveries.SaveAsync)
                    )
                );
            }
        });
        Receive(SagaQueues.Solver, endpoint => endpoint.Instance(services.GetRequiredService<SolveConsumer>()));

        void Receive(string queue, Action<TEndpoint> consume) => bus.ReceiveEndpoint(queue, endpoint =>
            {
                endpoint.PrefetchCount = 1;
                endpoint.ConcurrentMessageLimit = 1;
                endpoint.ConfigureConsumeTopology = false;

                // Whoever waits for one of these messages sends it again, so a failed one needs no error queue.
                endpoint.PublishFaults = false;
                endpoint.DiscardFaultedMessages();
                endpoint.DiscardSkippedMessages();
                configure?.Invoke(endpoint);
                consume(endpoint);
            });
    }

    private static SagaRepository<ClearingSagaInstance> ClearingsIn(IClearingRepository repository) =>
        new(
            new DaySagaRepository<ClearingSagaInstance>(
                async (date, cancellation) =>
                    await repository.FindAsync(date, cancellation) is { } stored
                        ? ClearingSagaInstance.From(stored)
                        : null,
                (clearing, cancellation) =>
                    repository.SaveAsync(
                        clearing.ToNextVersion(),
                        clearing.NewEntries,
                        clearing.RestartsJournal,
                        cancellation
                    )
            )
        );

    private static IServiceCollection AddDayInputs(this IServiceCollection services) =>
        services.Add(
            from type in typeof(IDayInput).Assembly.GetTypes()
            where !type.IsAbstract && type.IsAssignableTo(typeof(IDayInput))
            select ServiceDescriptor.Singleton(typeof(IDayInput), type)
        );
}
