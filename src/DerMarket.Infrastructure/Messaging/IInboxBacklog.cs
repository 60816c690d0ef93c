namespace DerMarket.Infrastructure.Messaging;

/// <summary>
/// Whether messages that were sent in time may still be unread, so that a deadline should wait for them.
/// </summary>
internal interface IInboxBacklog
{
    bool IsListening { get; }

    /// <summary>False until all that had piled up before it began to listen has been handled.</summary>
    bool HasCaughtUp { get; }

    /// <summary>The publisher's messages that it holds, with the one in hand.</summary>
    int PendingSubmissions { get; }
}
