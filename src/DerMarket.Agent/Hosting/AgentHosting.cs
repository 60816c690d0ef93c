using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;

namespace DerMarket.Agent.Hosting;

public static class AgentHosting
{
    /// <summary>
    /// Runs a VPP's agent for as long as the host runs, and makes it available as <see cref="HostedAgent"/>. A host may
    /// have several; each is also a keyed service, under its VPP's id.
    /// </summary>
    /// <typeparam name="TSink">
    /// Receives each award and its setpoints. It is added as a singleton, unless the host has it already, and may
    /// depend on the agent.
    /// </typeparam>
    public static IServiceCollection AddDerMarketAgent<TSink>(this IServiceCollection services, AgentOptions options)
        where TSink : class, ISetpointSink
    {
        services.TryAddSingleton<TSink>();
        return services
            .AddKeyedSingleton(options.VppId, (provider, _) =>
                new HostedAgent(options, new LazySink<TSink>(provider), provider)
            )
            .AddSingleton(Agent)
            .AddSingleton<IHostedService>(provider =>
            {
                // A sink that cannot be made stops the host from starting, long before the first award.
                _ = provider.GetRequiredService<TSink>();
                return Agent(provider).Listener;
            })
            .AddSingleton<IHostedService>(provider => Agent(provider).Heartbeat);

        HostedAgent Agent(IServiceProvider provider) => provider.GetRequiredKeyedService<HostedAgent>(options.VppId);
    }

    /// <summary>Looks the sink up when it is needed, so that it and the agent form no cycle.</summary>
    private sealed class LazySink<TSink>(IServiceProvider provider) : ISetpointSink
        where TSink : ISetpointSink
    {
        public Task WriteAsync(AwardedDay day, CancellationToken cancellation) =>
            provider.GetRequiredService<TSink>().WriteAsync(day, cancellation);
    }
}
