using System.Threading.Channels;
using RabbitMQ.Client;
using RabbitMQ.Client.Events;

namespace DerMarket.Infrastructure.Amqp;

/// <summary>A message as the broker delivered it.</summary>
/// <param name="User">The broker user who sent it, if the sender chose to say.</param>
internal sealed record ReceivedMessage(
    ulong Tag,
    string Exchange,
    string? User,
    string? Type,
    byte[] Body,
    string? TraceParent
);

/// <summary>A queue's deliveries as a stream, which ends when the channel or the queue does.</summary>
internal static class QueueSubscription
{
    public static async Task<ChannelReader<ReceivedMessage>> StartAsync(
        IChannel channel,
        string queue,
        bool autoAck,
        CancellationToken cancellation
    )
    {
        var deliveries = Channel.CreateUnbounded<ReceivedMessage>();
        var consumer = new AsyncEventingBasicConsumer(channel);
        consumer.ReceivedAsync += (_, message) =>
            Task.FromResult(
                deliveries.Writer.TryWrite(
                    new ReceivedMessage(
                        message.DeliveryTag,
                        message.Exchange,
                        message.BasicProperties.UserId,
                        message.BasicProperties.Type,
                        message.Body.ToArray(),
                        TraceParent(message)
                    )
                )
            );
        consumer.UnregisteredAsync += (_, _) => Task.FromResult(deliveries.Writer.TryComplete());
        channel.ChannelShutdownAsync += (_, _) => Task.FromResult(deliveries.Writer.TryComplete());
        await channel.BasicConsumeAsync(queue, autoAck, consumer, cancellation);
        return deliveries.Reader;
    }

    private static string? TraceParent(BasicDeliverEventArgs message) =>
        message.BasicProperties.Headers?.TryGetValue(Telemetry.TraceHeader, out var header) == true
        && header is byte[] { Length: < 100 } text
            ? System.Text.Encoding.ASCII.GetString(text)
            : null;
}
