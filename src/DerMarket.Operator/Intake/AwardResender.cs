using System.Collections.Concurrent;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Intake;

/// <summary>Sends an agent its current awards again, when it asks for them.</summary>
internal sealed class AwardResender(IClearingStore store, IMessageSender sender, TimeProvider time)
{
    private const int MaxDays = 30;

    /// <summary>Awards are large, and an agent that asks all the time must not fill the broker with them.</summary>
    private static readonly TimeSpan LeastInterval = TimeSpan.FromSeconds(2);

    private readonly ConcurrentDictionary<string, DateTimeOffset> _sentAt = [];

    public async Task ResendAsync(string vppId, CancellationToken cancellation)
    {
        var now = time.GetUtcNow();
        if (now - _sentAt.GetValueOrDefault(vppId) < LeastInterval)
        {
            return;
        }

        var yesterday = DateOnly.FromDateTime(now.UtcDateTime).AddDays(-1);
        foreach (var day in (await store.ListAsync(MaxDays, cancellation)).Where(day => day.DeliveryDate >= yesterday))
        {
            var awards = await store.ReadAsync(day.DeliveryDate, Journal.Awards.Name, 0, cancellation);
            if (awards.FirstOrDefault(award => award.VppId == vppId) is { } own)
            {
                await sender.SendAsync(Route.ToAgent(vppId), Journal.Awards.Read(own), cancellation);
                _sentAt[vppId] = now;
            }
        }
    }
}
