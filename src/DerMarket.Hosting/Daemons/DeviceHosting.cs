using DerMarket.Agent;
using DerMarket.Agent.Devices;
using DerMarket.Mqtt;
using DerMarket.Ocpp;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace DerMarket.Hosting.Daemons;

/// <summary>How a process reaches real devices. Each is null if it does not speak that protocol.</summary>
/// <param name="Ocpp">Where chargers connect.</param>
internal sealed record DeviceProtocols(Uri? Ocpp = null, MqttAddress? Mqtt = null)
{
    public static DeviceProtocols None { get; } = new();
}

internal static class DeviceHosting
{
    /// <param name="agentsOf">Each enumeration also finds the agents that have started since.</param>
    public static IServiceCollection AddDevices(
        this IServiceCollection services,
        DeviceProtocols protocols,
        Func<IServiceProvider, IEnumerable<VppAgent>> agentsOf
    )
    {
        if (protocols.Ocpp is { } address)
        {
            services.AddHostedService(provider =>
                ActivatorUtilities.CreateInstance<CentralSystem>(
                    provider,
                    address,
                    Agents(provider).Select(agent => agent.Devices)
                )
            );
        }

        if (protocols.Mqtt is { } broker)
        {
            services.AddHostedService(provider =>
                ActivatorUtilities.CreateInstance<MqttGateways>(provider, broker, Agents(provider))
            );
        }

        return protocols == DeviceProtocols.None
            ? services
            : services.AddHostedService(provider =>
                ActivatorUtilities.CreateInstance<DeviceLoop>(provider, Agents(provider))
            );

        IEnumerable<VppAgent> Agents(IServiceProvider provider) =>
            agentsOf(provider)
                .Select(agent =>
                {
                    agent.Devices.HasChargers = protocols.Ocpp is not null;
                    return agent;
                });
    }

    /// <summary>Gives each agent a connection of its own, since a connection has only one last will.</summary>
    private sealed class MqttGateways(MqttAddress address, IEnumerable<VppAgent> agents, ILogger<MqttGateway> logger)
        : BackgroundService
    {
        private readonly List<Task> _running = [];

        protected override async Task ExecuteAsync(CancellationToken stoppingToken)
        {
            using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1));
            try
            {
                do
                {
                    foreach (var agent in agents.Where(one => one.Devices.Ders.Link is null))
                    {
                        var gateway = new MqttGateway(address, agent.Devices, logger);
                        agent.Devices.Ders.Link = gateway;
                        _running.Add(gateway.RunAsync(stoppingToken));
                    }
                } while (await timer.WaitForNextTickAsync(stoppingToken));
            }
            finally
            {
                await Task.WhenAll(_running).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }
}
