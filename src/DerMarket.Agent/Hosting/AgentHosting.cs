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
    /// If it is an <see cref="ILiveSink"/>, it follows every dispatch of a live day.
    /// If it is an <see cref="IOwnerShareSink"/>, it is told each DER's share of a statement.
    /// </typeparam>
    public static IServiceCollection AddDerMarketAgent<TSink>(this IServiceCollection services, AgentOptions options)
        where TSink : class, ISetpointSink
    {
        services.TryAddSingleton<TSink>();
        return services
            .AddKeyedSingleton(options.VppId, (provider, _) =>
                new HostedAgent(options, Lazily(provider.GetRequiredService<TSink>), provider)
            )
            .AddSingleton(Agent)
            .AddSingleton<IHostedService>(provider =>
            {
                // A sink that cannot be made stops the host from starting, long before the first award.
                _ = provider.GetRequiredService<TSink>();
                return Agent(provider).Listener;
            })
            .AddSingleton<IHostedService>(provider => Agent(provider).Heartbeat)
            .AddSingleton<IHostedService>(provider => Agent(provider).Fallback);

        HostedAgent Agent(IServiceProvider provider) => provider.GetRequiredKeyedService<HostedAgent>(options.VppId);
    }

    /// <summary>Looks the sink up when it is needed, so that it and the agent form no cycle.</summary>
    private static LazySink Lazily<TSink>(Func<TSink> sink)
        where TSink : class, ISetpointSink
    {
        return (Is<IActivationSink>(), Is<ILiveSink>(), Is<IOwnerShareSink>()) switch
        {
            (false, _, _) => new LazySink(sink),
            (_, false, false) => new LazyActivationSink(sink),
            (_, false, true) => new LazySharingSink(sink),
            (_, true, false) => new LazyLiveSink(sink),
            (_, true, true) => new LazyLiveSharingSink(sink),
        };

        static bool Is<T>() => typeof(TSink).IsAssignableTo(typeof(T));
    }

    private class LazySink(Func<ISetpointSink> sink) : ISetpointSink
    {
        protected ISetpointSink Sink => sink();

        public Task WriteAsync(AwardedDay day, CancellationToken cancellation) => Sink.WriteAsync(day, cancellation);
    }

    private class LazyActivationSink(Func<ISetpointSink> sink) : LazySink(sink), IActivationSink
    {
        public Task ActivateAsync(ActivatedPeriod period, CancellationToken cancellation) =>
            ((IActivationSink)Sink).ActivateAsync(period, cancellation);

        public Task SettleAsync(StatementIssued statement, CancellationToken cancellation) =>
            ((IActivationSink)Sink).SettleAsync(statement, cancellation);

        public Task SplitAsync(
            StatementIssued statement,
            IReadOnlyList<OwnerShare> shares,
            CancellationToken cancellation
        ) => ((IOwnerShareSink)Sink).SplitAsync(statement, shares, cancellation);
    }

    private class LazyLiveSink(Func<ISetpointSink> sink) : LazyActivationSink(sink), ILiveSink
    {
        public Task FollowAsync(LiveCall liveCall, CancellationToken cancellation) =>
            ((ILiveSink)Sink).FollowAsync(liveCall, cancellation);
    }

    private sealed class LazySharingSink(Func<ISetpointSink> sink) : LazyActivationSink(sink), IOwnerShareSink;

    private sealed class LazyLiveSharingSink(Func<ISetpointSink> sink) : LazyLiveSink(sink), IOwnerShareSink;
}
