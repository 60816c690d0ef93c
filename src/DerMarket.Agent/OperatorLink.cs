using DerMarket.Agent.Days;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;

namespace DerMarket.Agent;

/// <summary>How an agent speaks to the operator: its announcements, and its answers.</summary>
internal sealed class OperatorLink(string vppId, DayRepository days, IMessageSender sender, TimeProvider time)
{
    private bool? _isFleetEmpty;
    private bool _hasAnnounced;
    private bool _hasFailedToAnnounce;

    public required bool TakesActivations { get; init; }

    public required bool TakesLiveCalls { get; init; }

    public bool TellsDerCount { get; set; }

    /// <summary>
    /// Tells the operator that this VPP takes part. At its start it also asks for any award that its database has lost.
    /// </summary>
    public async Task AnnounceAsync(CancellationToken cancellation)
    {
        _isFleetEmpty ??=
            await days.Registry.IsEmptyAsync(cancellation) && (await days.Sessions.ByIdAsync(cancellation)).IsEmpty;
        var announcement = new AgentAnnounced(vppId, time.GetUtcNow())
        {
            IsFleetEmpty = _isFleetEmpty == true,
            WantsAwards = !_hasAnnounced,
            TakesActivations = TakesActivations,
            TakesLiveCalls = TakesLiveCalls,
            DerCount = TellsDerCount ? await CountDersAsync(cancellation) : null,
        };
        try
        {
            await SendAsync(announcement, cancellation);
        }
        catch (MessageTransportException)
        {
            _hasFailedToAnnounce = true;
            throw;
        }

        (_hasAnnounced, _hasFailedToAnnounce) = (true, false);
    }

    /// <summary>
    /// Once the broker is back, the operator must know what this agent takes before the next heartbeat.
    /// </summary>
    public Task AnnounceIfOverdueAsync(CancellationToken cancellation) =>
        _hasFailedToAnnounce ? AnnounceAsync(cancellation) : Task.CompletedTask;

    /// <summary>A fleet's first DERs are news. Whether a change has emptied it, the next heartbeat finds out.</summary>
    public Task AnnounceFleetChangeAsync(CancellationToken cancellation)
    {
        var wasEmpty = _isFleetEmpty == true;
        _isFleetEmpty = null;
        return wasEmpty ? AnnounceAsync(cancellation) : Task.CompletedTask;
    }

    /// <param name="message">Null if there is nothing to say.</param>
    public async Task<Receipt> SendAsync(IMessage? message, CancellationToken cancellation)
    {
        if (message is null)
        {
            return Receipt.Ignored("there is nothing to answer");
        }

        await sender.SendAsync(Route.FromAgent(vppId), message, cancellation);
        return Receipt.Accepted;
    }

    private async Task<int> CountDersAsync(CancellationToken cancellation) =>
        (await days.Registry.OnAsync(DateOnly.FromDateTime(time.GetUtcNow().UtcDateTime), cancellation)).Length;
}
