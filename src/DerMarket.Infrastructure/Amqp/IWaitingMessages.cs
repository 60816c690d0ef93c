using System.Threading.Channels;

namespace DerMarket.Infrastructure.Amqp;

/// <summary>
/// The messages that a listener has read ahead for one traffic class, and the order in which they are served.
/// </summary>
internal interface IWaitingMessages
{
    /// <returns>The messages that no longer fit.</returns>
    List<ReceivedMessage> Add(ReceivedMessage message);

    Task<ReceivedMessage> TakeAsync(CancellationToken cancellation);
}

/// <summary>First in, first out. It drops nothing, so only the channel's prefetch limits it.</summary>
internal sealed class FifoQueue : IWaitingMessages
{
    private readonly Channel<ReceivedMessage> _waiting = Channel.CreateUnbounded<ReceivedMessage>();

    public List<ReceivedMessage> Add(ReceivedMessage message)
    {
        _waiting.Writer.TryWrite(message);
        return [];
    }

    public Task<ReceivedMessage> TakeAsync(CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        return _waiting.Reader.ReadAsync(cancellation).AsTask();
    }
}
