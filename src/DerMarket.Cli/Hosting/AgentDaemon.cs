using DerMarket.Agent;
using DerMarket.Messaging.Amqp;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace DerMarket.Cli.Hosting;

/// <summary>One VPP's agent as a process of its own.</summary>
internal sealed record AgentDaemon(string VppId, BrokerAddress Broker, DataFolder Data)
{
    public const string Service = "dermarket-agent";

    public TimeProvider Time { get; init; } = TimeProvider.System;

    public async Task<IHost> BuildAsync(ILoggerFactory logs, CancellationToken cancellation)
    {
        var store = await Data.OpenAgentStoreAsync(VppId, logs.CreateLogger<AgentDaemon>(), cancellation);
        var builder = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings());
        builder.AddTelemetry(Service);
        builder.Services
            .AddDaemon(logs, Time)
            .AddSingleton(provider => ActivatorUtilities.CreateInstance<VppAgent>(provider, VppId, store, Data))
            .AddBroker<VppAgent>(Broker, [VppId], Topology.AgentQueue(VppId))
            .AddHostedService<Heartbeat>();
        return builder.Build().Metered();
    }
}
