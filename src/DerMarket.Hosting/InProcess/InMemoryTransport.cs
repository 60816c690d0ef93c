using System.Text;
using DerMarket.Agent;
using DerMarket.Infrastructure.Messaging;
using MassTransit;

namespace DerMarket.Hosting.InProcess;

/// <summary>
/// Carries messages on MassTransit's in-memory transport, for an operator that hosts its agents. Each receiver has a
/// queue for each <see cref="TrafficClass"/>, and all queues work in parallel.
/// </summary>
internal sealed class InMemoryTransport(Lazy<IBus> bus) : IMessageSender
{
    private const string Operator = "operator";

    public static void ReceiveForAgent(
        IInMemoryBusFactoryConfigurator bus,
        VppAgent agent,
        TrafficClass[] classes,
        CancellationToken stopping
    ) => Receive(bus, AgentName(agent.VppId), agent, classes, stopping);

    public static void ReceiveForOperator(
        IInMemoryBusFactoryConfigurator bus,
        IMessageHandler inbox,
        TrafficClass[] classes,
        CancellationToken stopping
    ) => Receive(bus, Operator, inbox, classes, stopping);

    /// <summary>Adds an agent's queues to a bus that is running.</summary>
    public static async Task ConnectAgentAsync(IBus bus, VppAgent agent, CancellationToken stopping)
    {
        var name = AgentName(agent.VppId);
        foreach (var trafficClass in Enum.GetValues<TrafficClass>())
        {
            await bus.ConnectReceiveEndpoint(Queue(name, trafficClass), endpoint =>
                Configure(endpoint, (name, trafficClass), agent, stopping)
            ).Ready;
        }
    }

    public async Task SendAsync(TransportMessage message, CancellationToken cancellation)
    {
        var receiver = message.Route.Definition().Receiver switch
        {
            PartyRole.Vpp => AgentName(message.Route.VppId),
            PartyRole.Operator => Operator,

            // In one process, a submitter gets its receipt as a return value.
            _ => null,
        };
        if (receiver is not null)
        {
            await SendAsync(bus.Value, Queue(receiver, TrafficClasses.Of(message.Type)), message, cancellation);
        }
    }

    private static async Task SendAsync(
        ISendEndpointProvider endpoints,
        string queue,
        TransportMessage message,
        CancellationToken cancellation
    ) => await (await endpoints.GetSendEndpoint(new Uri($"queue:{queue}"))).Send(message, cancellation);

    private static string AgentName(string vppId) => "agent-" + Convert.ToHexString(Encoding.UTF8.GetBytes(vppId));

    private static string Queue(string receiver, TrafficClass trafficClass) => $"{receiver}-{trafficClass}";

    private static void Receive(
        IInMemoryBusFactoryConfigurator bus,
        string receiver,
        IMessageHandler handler,
        TrafficClass[] classes,
        CancellationToken stopping
    )
    {
        foreach (var trafficClass in classes)
        {
            bus.ReceiveEndpoint(Queue(receiver, trafficClass), endpoint =>
                Configure(endpoint, (receiver, trafficClass), handler, stopping)
            );
        }
    }

    /// <summary>
    /// The in-memory transport waits for its handlers when it stops, and one that has asked the saga would get no
    /// answer. So it is the host's stop that cancels them. What the message said is asked for again after a restart.
    /// </summary>
    private static void Configure(
        IReceiveEndpointConfigurator endpoint,
        (string Receiver, TrafficClass TrafficClass) queue,
        IMessageHandler handler,
        CancellationToken stopping
    )
    {
        endpoint.PrefetchCount = 1;
        endpoint.ConcurrentMessageLimit = 1;
        endpoint.ConfigureConsumeTopology = false;
        endpoint.PublishFaults = false;
        endpoint.DiscardFaultedMessages();
        endpoint.Handler<TransportMessage>(async context =>
        {
            try
            {
                await (
                    queue.TrafficClass == TrafficClass.Delivery
                    && await handler.MustWaitForDayAheadAsync(context.Message, stopping)
                        ? SendAsync(context, Queue(queue.Receiver, TrafficClass.DayAhead), context.Message, stopping)
                        : handler.HandleAsync(context.Message, stopping)
                );
            }
            catch (OperationCanceledException) when (stopping.IsCancellationRequested) { }
        });
    }
}
