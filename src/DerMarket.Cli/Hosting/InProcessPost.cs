using System.Text;
using DerMarket.Messaging;
using MassTransit;

namespace DerMarket.Cli.Hosting;

/// <summary>Carries letters on MassTransit's in-memory transport, for an operator that hosts its agents.</summary>
internal sealed class InProcessPost(Lazy<IBus> bus) : IPost
{
    private const string OperatorQueue = "operator";

    /// <summary>Each agent takes its letters one at a time, and all agents work in parallel.</summary>
    public static void ReceiveForAgent(IInMemoryBusFactoryConfigurator bus, string vppId, IInbox agent, CancellationToken stopping) => Receive(bus, AgentQueue(vppId), agent, stopping);

    public static void ReceiveForOperator(IInMemoryBusFactoryConfigurator bus, IInbox inbox, CancellationToken stopping) => Receive(bus, OperatorQueue, inbox, stopping);

    public async Task SendAsync(Letter letter, CancellationToken cancellation)
    {
        var queue = letter.Route.Kind switch
        {
            RouteKind.ToAgent or RouteKind.Registrations or RouteKind.Calls => AgentQueue(letter.Route.VppId),
            RouteKind.FromAgent or RouteKind.Forecasts => OperatorQueue,

            // In one process, a submitter gets its receipt as a return value.
            _ => null,
        };
        if (queue is not null)
        {
            await (await bus.Value.GetSendEndpoint(new Uri($"queue:{queue}"))).Send(letter, cancellation);
        }
    }

    private static string AgentQueue(string vppId) => "agent-" + Convert.ToHexString(Encoding.UTF8.GetBytes(vppId));

    private static void Receive(IInMemoryBusFactoryConfigurator bus, string queue, IInbox inbox, CancellationToken stopping) =>
        bus.ReceiveEndpoint(queue, endpoint =>
        {
            endpoint.PrefetchCount = 1;
            endpoint.ConcurrentMessageLimit = 1;
            endpoint.ConfigureConsumeTopology = false;
            endpoint.PublishFaults = false;
            endpoint.DiscardFaultedMessages();
            endpoint.Handler<Letter>(context => HandOverAsync(context.Message, inbox, stopping));
        });

    /// <summary>
    /// The in-memory transport waits for its handlers when it stops, and one that has asked the saga would get no answer.
    /// So it is the host's stop that cancels them. What the letter said is asked for again after a restart.
    /// </summary>
    private static async Task HandOverAsync(Letter letter, IInbox inbox, CancellationToken stopping)
    {
        try
        {
            await inbox.ReceiveAsync(letter, stopping);
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested)
        {
        }
    }
}
