using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;

namespace DerMarket.Agent.Hosting;

public static class AgentHosting
{
    /// <summary>
    /// Runs a VPP's agent for as long as the host runs, and makes it available as <see cref="HostedAgent"/>. A host may have
    /// several; each is also a keyed service, under its VPP's id.
    /// </summary>
    /// <typeparam name="TSink">Receives the setpoints of each award. It is added as a singleton, unless the host has it already.</typeparam>
    public static IServiceCollection AddDerMarketAgent<TSink>(this IServiceCollection services, AgentOptions options)
        where TSink : class, ISetpointSink
    {
        services.TryAddSingleton<TSink>();
        return services
            .AddKeyedSingleton(options.VppId, (provider, _) => new HostedAgent(options, provider.GetRequiredService<TSink>(), provider))
            .AddSingleton(Agent)
            .AddSingleton<IHostedService>(provider => Agent(provider).Listener)
            .AddSingleton<IHostedService>(provider => Agent(provider).Heartbeat);

        HostedAgent Agent(IServiceProvider provider) => provider.GetRequiredKeyedService<HostedAgent>(options.VppId);
    }
}
