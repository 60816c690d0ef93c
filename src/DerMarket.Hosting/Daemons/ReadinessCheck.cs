using DerMarket.Infrastructure.Amqp;
using DerMarket.Operator.Storage;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace DerMarket.Hosting.Daemons;

/// <summary>
/// Ready means that the store answers and the broker, if there is one, delivers. MassTransit adds a check of its own.
/// </summary>
internal sealed class ReadinessCheck(IClearingStore store, BrokerListener? listener = null) : IHealthCheck
{
    public async Task<HealthCheckResult> CheckHealthAsync(
        HealthCheckContext context,
        CancellationToken cancellationToken = default
    )
    {
        await store.DueAsync(DateTimeOffset.UnixEpoch, cancellationToken);
        return listener is { IsListening: false }
            ? HealthCheckResult.Unhealthy("The broker is not connected.")
            : HealthCheckResult.Healthy();
    }
}
