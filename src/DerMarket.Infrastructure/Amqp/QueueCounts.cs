using RabbitMQ.Client;
using RabbitMQ.Client.Exceptions;

namespace DerMarket.Infrastructure.Amqp;

internal static class QueueCounts
{
    /// <summary>
    /// Null if the broker will not tell. Some versions do so only for a user who could also delete the queue.
    /// </summary>
    public static async Task<QueueDeclareOk?> TryCountAsync(
        this IChannel probe,
        string queue,
        CancellationToken cancellation
    )
    {
        try
        {
            return probe.IsOpen ? await probe.QueueDeclarePassiveAsync(queue, cancellation) : null;
        }
        catch (OperationInterruptedException refusal)
            when (refusal.ShutdownReason?.ReplyCode == Constants.AccessRefused)
        {
            return null;
        }
    }
}
