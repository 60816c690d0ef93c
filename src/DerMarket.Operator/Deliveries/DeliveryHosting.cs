using DerMarket.Operator.Corrections;
using DerMarket.Operator.Live;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Settlement;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Deliveries;

internal static class DeliveryHosting
{
    /// <summary>Lets an operator call, meter and settle the days that it publishes.</summary>
    public static IServiceCollection AddDelivery(this IServiceCollection services, DeliveryRepository repository) =>
        services
            .AddSingleton(repository)
            .AddSingleton<DeliveryJournal>()
            .AddSingleton<MeasurementRecorder>()
            .AddSingleton<ActivationCoordinator>()
            .AddSingleton<DeliveryStateMachine>()
            .AddSingleton<DispatchConsumer>()
            .AddSingleton<DeliveryQueries>()
            .AddSingleton<OutagesByHand>()
            .AddSingleton<DeliveryActs>()
            .AddSingleton<DeliveryMonitor>()
            .AddSagaEndpoint<DeliverySagaInstance, DeliveryStateMachine>(SagaQueue.Delivery, _ =>
                new(repository.FindAsync, repository.SaveAsync, repository.DeleteAsync)
            )
            .AddSolverEndpoint<DispatchConsumer>(SagaQueue.DeliverySolver)
            .AddLiveDays()
            .AddSettlement()
            .AddHostedService<DeliveryScheduler>()
            .AddHostedService(provider => provider.GetRequiredService<DeliveryMonitor>());
}
