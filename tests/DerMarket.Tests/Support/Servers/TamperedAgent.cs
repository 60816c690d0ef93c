using DerMarket.Agent;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Infrastructure.Messaging;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging.Abstractions;

namespace DerMarket.Tests.Support.Servers;

/// <summary>The real agent on the real broker, with a test between it and what it sends.</summary>
internal static class TamperedAgent
{
    /// <param name="tamper">Turns each message that it sends into those that leave.</param>
    public static Task<RunningHost> StartAsync(
        TestBroker broker,
        string vppId,
        Func<IMessage, IEnumerable<IMessage>> tamper
    ) =>
        StartAsync(
            broker,
            vppId,
            sender => new TamperingSender(sender, (encoded, message) =>
                tamper(message).Select(sent => TransportMessage.Of(encoded.Route, sent))
            ),
            new DiscardingSink()
        );

    public static Task<RunningHost> StartAsync(
        TestBroker broker,
        string vppId,
        Func<IMessageSender, IMessageSender> decorateSender,
        ISetpointSink sink
    )
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder
            .Services.AddSingleton(_ => new BrokerConnection(new BrokerAddress(broker.UrlOf(vppId)), [vppId]))
            .AddSingleton<IMessageHandler>(services => services.GetRequiredService<VppAgent>())
            .AddSingleton(services => new VppAgent(
                vppId,
                new MemoryDocumentRepository(),
                decorateSender(services.GetRequiredService<BrokerConnection>()),
                sink,
                TimeProvider.System,
                NullLogger<VppAgent>.Instance
            ))
            .AddHostedService(services =>
                ActivatorUtilities.CreateInstance<BrokerListener>(services, BrokerTopology.AgentQueue(vppId))
            );
        return RunningHost.StartAsync(Task.FromResult(builder.Build()));
    }
}

/// <summary>A sink as the first release knew them, so that its agent takes no activations.</summary>
internal sealed class DiscardingSink : ISetpointSink
{
    public Task WriteAsync(AwardedDay day, CancellationToken cancellation) => Task.CompletedTask;
}
