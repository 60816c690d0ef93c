using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Audit;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Health;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Live;
using DerMarket.Operator.Monitoring;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Solving;
using DerMarket.Operator.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace DerMarket.Operator;

/// <summary>The operator's services, which are the same on every transport.</summary>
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
            .AddSingleton<ClearingReporter>()
            .AddSingleton<RoundCoordinator>()
            .AddSingleton<DaySamples>()
            .AddSingleton<VppCounters>()
            .AddSingleton<CollectionPhase>()
            .AddSingleton<GateCloser>()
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
            .AddSingleton<LiveInputs>()
            .AddSingleton<HealthMonitor>()
            .AddDayInputs()
            .AddSingleton<BrokerAudit>()
            .AddSingleton<OperatorInbox>()
            .AddSingleton<ClearingQueries>()
            .AddSagaEndpoint<ClearingSagaInstance, ClearingStateMachine>(SagaQueue.Clearing, provider =>
                ClearingsIn(provider.GetRequiredService<IClearingRepository>())
            )
            .AddSolverEndpoint<SolveConsumer>(SagaQueue.ClearingSolver)
            .AddHostedService<ClearingScheduler>();

    /// <summary>
    /// What an operator needs to run unattended: a log and metrics of its days, the forecast alert, and pruning.
    /// </summary>
    public static IServiceCollection AddDailyCycle(this IServiceCollection services) =>
        services
            .AddSingleton<IClearingObserver, ClearingMonitor>()
            .AddSingleton<MissingForecastMonitor>()
            .AddHostedService(provider => provider.GetRequiredService<MissingForecastMonitor>())
            .AddHostedService<MarketGauges>()
            .AddSingleton<IHealthCheckPublisher, HealthGauges>()
            .Configure<HealthCheckPublisherOptions>(publishing =>
            {
                publishing.Delay = TimeSpan.Zero;
                publishing.Period = TimeSpan.FromSeconds(2);
                publishing.Predicate = DependencyChecks.Includes;
            })
            .AddHostedService<JournalPruner>();

    private static DaySagaRepository<ClearingSagaInstance> ClearingsIn(IClearingRepository repository) =>
        new(
            async (date, cancellation) =>
                await repository.FindAsync(date, cancellation) is { } stored ? ClearingSagaInstance.From(stored) : null,
            (clearing, cancellation) =>
                repository.SaveAsync(
                    clearing.ToNextVersion(),
                    clearing.NewEntries,
                    clearing.RestartsJournal,
                    cancellation
                )
        );

    private static IServiceCollection AddDayInputs(this IServiceCollection services) =>
        services.Add(
            from type in typeof(IDayInput).Assembly.GetTypes()
            where !type.IsAbstract && type.IsAssignableTo(typeof(IDayInput))
            select ServiceDescriptor.Singleton(typeof(IDayInput), type)
        );
}
