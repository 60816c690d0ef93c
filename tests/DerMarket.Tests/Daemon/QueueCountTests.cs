using System.Reflection;
using DerMarket.Infrastructure.Amqp;
using RabbitMQ.Client;
using RabbitMQ.Client.Events;
using RabbitMQ.Client.Exceptions;

namespace DerMarket.Tests.Daemon;

/// <summary>RabbitMQ 4.2.6 and 4.3.0 refuse a passive declare to a user who may not configure the queue.</summary>
public sealed class QueueCountTests
{
    [Fact]
    public async Task A_broker_may_refuse_to_count_a_queue_but_a_missing_queue_is_a_fault()
    {
        Assert.Null(await Answering(Constants.AccessRefused).TryCountAsync("inbox", Token));
        await Assert.ThrowsAsync<OperationInterruptedException>(() =>
            Answering(Constants.NotFound).TryCountAsync("inbox", Token)
        );
    }

    private static IChannel Answering(ushort code)
    {
        var channel = DispatchProxy.Create<IChannel, ClosingChannel>();
        ((ClosingChannel)channel).Code = code;
        return channel;
    }

    /// <summary>An open channel that the broker closes at its first request.</summary>
    public class ClosingChannel : DispatchProxy
    {
        public ushort Code { get; set; }

        protected override object? Invoke(MethodInfo? targetMethod, object?[]? args) =>
            targetMethod?.ReturnType == typeof(bool)
                ? true
                : throw new OperationInterruptedException(
                    new ShutdownEventArgs(ShutdownInitiator.Peer, Code, "refused")
                );
    }
}
