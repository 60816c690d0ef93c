using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;

namespace DerMarket.Hosting.Simulation;

/// <summary>
/// Holds a simulated clock while an agent on a broker owes an answer. One that takes too long counts as down, and is
/// not waited for until it is heard again.
/// </summary>
internal sealed class AwaitedAgents(BusActivity bus)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly Lock _lock = new();
    private readonly Dictionary<string, List<IDisposable>> _requests = [];
    private readonly HashSet<string> _down = [];

    public IMessageSender Watching(IMessageSender sender) => new Sender(this, sender);

    public IMessageHandler Watching(IMessageHandler inbox) => new Inbox(this, inbox);

    private static bool Is<T>(TransportMessage message) => message.Type == Wire.NameOf(typeof(T));

    private void Asked(string vppId)
    {
        lock (_lock)
        {
            if (!_down.Contains(vppId))
            {
                var request = bus.Hold();
                _requests.TryAdd(vppId, []);
                _requests[vppId].Add(request);
                _ = GiveUpLaterAsync(vppId, request);
            }
        }
    }

    private void Heard(string vppId, bool isAnswer)
    {
        lock (_lock)
        {
            _down.Remove(vppId);
            if (isAnswer && _requests.GetValueOrDefault(vppId) is [var oldest, ..] open)
            {
                open.RemoveAt(0);
                oldest.Dispose();
            }
        }
    }

    private async Task GiveUpLaterAsync(string vppId, IDisposable request)
    {
        await Task.Delay(Patience);
        lock (_lock)
        {
            if (_requests[vppId].Remove(request))
            {
                _down.Add(vppId);
                request.Dispose();
            }
        }
    }

    private sealed class Sender(AwaitedAgents agents, IMessageSender inner) : IMessageSender
    {
        public Task SendAsync(TransportMessage encoded, CancellationToken cancellation)
        {
            if (encoded.Route.Kind == RouteKind.ToAgent && !Is<Receipt>(encoded))
            {
                agents.Asked(encoded.Route.VppId);
            }

            return inner.SendAsync(encoded, cancellation);
        }
    }

    private sealed class Inbox(AwaitedAgents agents, IMessageHandler inner) : IMessageHandler
    {
        public async Task<Receipt> HandleAsync(TransportMessage encoded, CancellationToken cancellation)
        {
            var receipt = await inner.HandleAsync(encoded, cancellation);
            if (encoded.Route.Kind == RouteKind.FromAgent)
            {
                var isUnasked =
                    Is<AgentAnnounced>(encoded)
                    || (receipt.Outcome != Outcome.Rejected && encoded.Decode() is RangeReported { IsRevision: true });
                agents.Heard(encoded.Route.VppId, isAnswer: !isUnasked);
            }

            return receipt;
        }
    }
}
