using System.Collections.Concurrent;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Intake;

/// <summary>Sends an agent its current awards again, when it asks for them.</summary>
internal sealed class AwardResender(IClearingRepository repository, IMessageSender sender, TimeProvider time)
{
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
        var awarded = await repository.DaysWithAsync(
            Journal.Awards.Name,
            new VppKey(vppId),
            areOpened: true,
            cancellation
        );
        foreach (var date in awarded.Where(date => date >= yesterday))
        {
            if (await Journal.Awards.FindAsync(repository, date, new VppKey(vppId), cancellation) is { } award)
            {
                await sender.SendAsync(Route.ToAgent(vppId), award, cancellation);
                _sentAt[vppId] = now;
            }
        }
    }
}
