using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Deliveries;

internal static class DeliveryHosting
{
    /// <summary>Lets an operator call, meter and settle the days that it publishes.</summary>
    public static IServiceCollection AddDelivery(this IServiceCollection services, DeliveryRepository repository) =>
        services
            .AddSingleton(repository)
            .AddSingleton<DeliverySender>()
            .AddSingleton<MeasurementRecorder>()
            .AddSingleton<ActivationCoordinator>()
            .AddSingleton<StatementIssuer>()
            .AddSingleton<DeliveryStateMachine>()
            .AddSingleton<DeliveryQueries>()
            .AddSingleton<DeliveryMonitor>()
            .AddHostedService(provider => provider.GetRequiredService<DeliveryMonitor>());
}
