using DerMarket.Contracts;

namespace DerMarket.Infrastructure.Amqp;

/// <summary>
/// Fair queuing: a bounded queue for each exchange, and so for each sender, served in turn. However much one party
/// sends, another's next message waits for at most one of them.
/// </summary>
internal sealed class FairQueue : IWaitingMessages
{
    private const int MaxMessagesPerSender = 64;
    private const int MaxBytesPerSender = 64 << 20;

    private readonly Lock _lock = new();
    private readonly Dictionary<string, List<ReceivedMessage>> _bySender = [];
    private readonly Queue<string> _turns = [];

    // It needs no disposal, since nobody asks for its wait handle.
    private SemaphoreSlim WaitingSenders { get; } = new(0);

    /// <returns>What no longer fits: the sender's oldest messages, those of the new one's type first.</returns>
    public List<ReceivedMessage> Add(ReceivedMessage message)
    {
        lock (_lock)
        {
            if (_bySender.TryAdd(message.Exchange, []))
            {
                GiveTurn(message.Exchange);
            }

            var waiting = _bySender[message.Exchange];
            List<ReceivedMessage> displaced = [];

            // Nobody would send the publisher's messages again. The broker's prefetch bounds them.
            var isBounded = BrokerTopology.RouteOf(message.Exchange)?.Kind != RouteKind.Forecasts;
            while (
                isBounded
                && (
                    waiting.Count >= MaxMessagesPerSender
                    || waiting.Sum(one => (long)one.Body.Length) > MaxBytesPerSender
                )
            )
            {
                displaced.Add(waiting.Find(one => one.Type == message.Type) ?? waiting[0]);
                waiting.Remove(displaced[^1]);
            }

            waiting.Add(message);
            return displaced;
        }
    }

    public async Task<ReceivedMessage> TakeAsync(CancellationToken cancellation)
    {
        await WaitingSenders.WaitAsync(cancellation);
        lock (_lock)
        {
            var sender = _turns.Dequeue();
            var waiting = _bySender[sender];
            var message = waiting[0];
            waiting.RemoveAt(0);
            if (waiting.Count > 0)
            {
                GiveTurn(sender);
            }
            else
            {
                _bySender.Remove(sender);
            }

            return message;
        }
    }

    private void GiveTurn(string sender)
    {
        _turns.Enqueue(sender);
        WaitingSenders.Release();
    }
}
