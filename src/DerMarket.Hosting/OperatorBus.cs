using System.Net.Security;
using System.Security.Authentication;
using DerMarket.Hosting.Broker;
using DerMarket.Hosting.Simulation;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator;
using DerMarket.Operator.Health;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Sagas;
using MassTransit;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace DerMarket.Hosting;

/// <summary>The operator on a MassTransit bus.</summary>
internal static class OperatorBus
{
    /// <param name="waitsForBus">
    /// False lets the host start, and say that it is not ready, while the broker is down.
    /// </param>
    public static IServiceCollection AddOperatorBus(
        this IServiceCollection services,
        OperatorSettings settings,
        bool waitsForBus,
        Action<IBusRegistrationConfigurator> useTransport
    )
    {
        services.TryAddSingleton(TimeProvider.System);
        services.AddSingleton(provider => new Lazy<IBus>(provider.GetRequiredService<IBus>));
        services.Configure<MassTransitHostOptions>(options =>
        {
            options.WaitUntilStarted = waitsForBus;
            options.ConsumerStopTimeout = TimeSpan.FromMilliseconds(200);
            options.StopTimeout = TimeSpan.FromSeconds(5);
        });
        return services
            .AddMetrics()
            .AddMassTransit(bus =>
            {
                bus.DisableUsageTelemetry();
                useTransport(bus);
            })
            .AddOperator(settings);
    }

    /// <summary>
    /// The sagas and their solvers on quorum queues that replicas share, and the agents behind their own exchanges.
    /// </summary>
    public static IServiceCollection AddDistributedOperator(
        this IServiceCollection services,
        OperatorSettings settings,
        BrokerAddress address
    )
    {
        var vppIds = Array.ConvertAll(settings.Market.Vpps, vpp => vpp.Id);
        _ = BrokerDefinitions.Users(vppIds);
        return services
            .AddOperatorBus(settings, waitsForBus: false, bus => bus.UsingRabbitMq(
                    (provider, transport) =>
                    {
                        transport.Host(address.Host, (ushort)address.Port, address.VirtualHost, host =>
                            Configure(host, address)
                        );
                        var serializer = ActivatorUtilities.CreateInstance<ClaimCheckSerializer>(provider);
                        transport.ClearSerialization();
                        transport.AddSerializer(serializer);
                        transport.AddDeserializer(serializer, isDefault: true);
                        transport.OverrideDefaultBusEndpointQueueName($"dermarket.replies.{Guid.NewGuid():N}");
                        transport.ReceiveSagaEndpoints(provider, endpoint =>
                        {
                            endpoint.SetQuorumQueue();

                            // One replica works and keeps its models warm. The other takes over when that one's
                            // connection drops.
                            endpoint.SetQueueArgument("x-single-active-consumer", true);
                        });
                    }
                ))
            .AddSingleton(_ => new BrokerConnection(address, vppIds))
            .AddSingleton(provider => Watched(provider, provider.GetRequiredService<BrokerConnection>()))
            .AddSingleton(provider =>
                ActivatorUtilities.CreateInstance<BrokerListener>(
                    provider,
                    BrokerTopology.OperatorQueue,
                    Watched(provider, provider.GetRequiredService<OperatorInbox>())
                )
            )
            .AddSingleton<IInboxBacklog>(provider => provider.GetRequiredService<BrokerListener>())
            .AddDependencyCheck(provider => ActivatorUtilities.CreateInstance<BrokerCheck>(provider, address))
            .AddHostedService(provider => provider.GetRequiredService<BrokerListener>());
    }

    private static IMessageSender Watched(IServiceProvider provider, IMessageSender sender) =>
        provider.GetService<AwaitedAgents>()?.Watching(sender) ?? sender;

    private static IMessageHandler Watched(IServiceProvider provider, IMessageHandler inbox) =>
        provider.GetService<AwaitedAgents>()?.Watching(inbox) ?? inbox;

    private static void Configure(IRabbitMqHostConfigurator host, BrokerAddress address)
    {
        host.Username(address.User);
        host.Password(address.Password);
        host.Heartbeat(TimeSpan.FromSeconds(15));
        if (address.UsesTls)
        {
            host.UseSsl(tls =>
            {
                tls.ServerName = address.Host;
                tls.Protocol = SslProtocols.None;
                tls.EnforcePolicyErrors(
                    SslPolicyErrors.RemoteCertificateChainErrors
                        | SslPolicyErrors.RemoteCertificateNameMismatch
                        | SslPolicyErrors.RemoteCertificateNotAvailable
                );
            });
        }
    }
}
