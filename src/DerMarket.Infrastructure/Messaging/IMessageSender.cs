using DerMarket.Contracts;

namespace DerMarket.Infrastructure.Messaging;

/// <summary>Sends messages. One may be lost or arrive twice, so whoever needs an answer sends again.</summary>
internal interface IMessageSender
{
    /// <exception cref="MessageTransportException">The transport did not take the message.</exception>
    Task SendAsync(TransportMessage encoded, CancellationToken cancellation);
}

/// <summary>A transport cannot be reached or refuses. The message never holds a secret.</summary>
internal sealed class MessageTransportException(string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>Whether it may pass by itself, unlike a refused login.</summary>
    public bool IsTransient { get; init; }
}

/// <summary>Takes messages.</summary>
internal interface IMessageHandler
{
    /// <summary>Returns once the message's effect is stored. A transport dead-letters one that is rejected.</summary>
    /// <exception cref="TimeoutException">
    /// Something that it depends on is down. The message should be offered again.
    /// </exception>
    Task<Receipt> HandleAsync(TransportMessage encoded, CancellationToken cancellation);

    /// <summary>
    /// Whether a message of the delivery <see cref="TrafficClass"/> may need one that it has overtaken. The transport
    /// then puts it at the end of the day-ahead class.
    /// </summary>
    Task<bool> MustWaitForDayAheadAsync(TransportMessage encoded, CancellationToken cancellation) =>
        Task.FromResult(false);
}

internal static class MessageSenderExtensions
{
    public static Task SendAsync(
        this IMessageSender sender,
        Route route,
        IMessage message,
        CancellationToken cancellation
    ) => sender.SendAsync(TransportMessage.Of(route, message), cancellation);
}
