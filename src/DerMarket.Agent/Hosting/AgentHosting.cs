using DerMarket.Contracts;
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
    /// depend on the agent. If it is an <see cref="IActivationSink"/>, the VPP is also called on the delivery day.
    /// </typeparam>
    public static IServiceCollection AddDerMarketAgent<TSink>(this IServiceCollection services, AgentOptions options)
        where TSink : class, ISetpointSink
    {
        services.TryAddSingleton<TSink>();
        return services
            .AddKeyedSingleton(options.VppId, (provider, _) =>
                new HostedAgent(
                    options,
                    typeof(TSink).IsAssignableTo(typeof(IActivationSink))
                        ? new LazyActivationSink(() => (IActivationSink)provider.GetRequiredService<TSink>())
                        : new LazySink(provider.GetRequiredService<TSink>),
                    provider
                )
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
    private sealed class LazySink(Func<ISetpointSink> sink) : ISetpointSink
    {
        public Task WriteAsync(AwardedDay day, CancellationToken cancellation) => sink().WriteAsync(day, cancellation);
    }

    /// <inheritdoc cref="LazySink"/>
    private sealed class LazyActivationSink(Func<IActivationSink> sink) : IActivationSink
    {
        public Task WriteAsync(AwardedDay day, CancellationToken cancellation) => sink().WriteAsync(day, cancellation);

        public Task ActivateAsync(ActivatedPeriod period, CancellationToken cancellation) =>
            sink().ActivateAsync(period, cancellation);

        public Task SettleAsync(StatementIssued statement, CancellationToken cancellation) =>
            sink().SettleAsync(statement, cancellation);
    }
}
