using System.Text;
using DerMarket.Agent;
using DerMarket.Infrastructure.Messaging;
using MassTransit;

namespace DerMarket.Hosting.InProcess;

/// <summary>Carries messages on MassTransit's in-memory transport, for an operator that hosts its agents.</summary>
internal sealed class InMemoryTransport(Lazy<IBus> bus) : IMessageSender
{
    private const string OperatorQueue = "operator";

    /// <summary>Each agent takes its messages one at a time, and all agents work in parallel.</summary>
    public static void ReceiveForAgent(
        IInMemoryBusFactoryConfigurator bus,
        string vppId,
        IMessageHandler agent,
        CancellationToken stopping
    ) => Receive(bus, AgentQueue(vppId), agent, stopping);

    /// <summary>The same, on a bus that is running.</summary>
    public static Task ConnectAgentAsync(IBus bus, VppAgent agent, CancellationToken stopping) =>
        bus.ConnectReceiveEndpoint(AgentQueue(agent.VppId), endpoint => Configure(endpoint, agent, stopping)).Ready;

    public static void ReceiveForOperator(
        IInMemoryBusFactoryConfigurator bus,
        IMessageHandler handler,
        CancellationToken stopping
    ) => Receive(bus, OperatorQueue, handler, stopping);

    public async Task SendAsync(TransportMessage message, CancellationToken cancellation)
    {
        var queue = message.Route.Definition().Receiver switch
        {
            PartyRole.Vpp => AgentQueue(message.Route.VppId),
            PartyRole.Operator => OperatorQueue,

            // In one process, a submitter gets its receipt as a return value.
            _ => null,
        };
        if (queue is not null)
        {
            await (await bus.Value.GetSendEndpoint(new Uri($"queue:{queue}"))).Send(message, cancellation);
        }
    }

    private static string AgentQueue(string vppId) => "agent-" + Convert.ToHexString(Encoding.UTF8.GetBytes(vppId));

    private static void Receive(
        IInMemoryBusFactoryConfigurator bus,
        string queue,
        IMessageHandler handler,
        CancellationToken stopping
    ) => bus.ReceiveEndpoint(queue, endpoint => Configure(endpoint, handler, stopping));

    private static void Configure(
        IReceiveEndpointConfigurator endpoint,
        IMessageHandler handler,
        CancellationToken stopping
    )
    {
        endpoint.PrefetchCount = 1;
        endpoint.ConcurrentMessageLimit = 1;
        endpoint.ConfigureConsumeTopology = false;
        endpoint.PublishFaults = false;
        endpoint.DiscardFaultedMessages();
        endpoint.Handler<TransportMessage>(context => HandOverAsync(context.Message, handler, stopping));
    }

    /// <summary>
    /// The in-memory transport waits for its handlers when it stops, and one that has asked the saga would get no
    /// answer. So it is the host's stop that cancels them. What the message said is asked for again after a restart.
    /// </summary>
    private static async Task HandOverAsync(
        TransportMessage message,
        IMessageHandler handler,
        CancellationToken stopping
    )
    {
        try
        {
            await handler.HandleAsync(message, stopping);
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested) { }
    }
}
