using DerMarket.Contracts;

namespace DerMarket.Infrastructure.Messaging;

/// <summary>Sends letters. One may be lost or arrive twice, so whoever needs an answer sends again.</summary>
internal interface IMessageSender
{
    /// <exception cref="MessageTransportException">The transport did not take the letter.</exception>
    Task SendAsync(TransportMessage encoded, CancellationToken cancellation);
}

/// <summary>A transport cannot be reached or refuses. The message never holds a secret.</summary>
internal sealed class MessageTransportException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>Takes letters.</summary>
internal interface IMessageHandler
{
    /// <summary>Returns once the letter's effect is stored. A transport dead-letters one that is rejected.</summary>
    /// <exception cref="TimeoutException">Something that it depends on is down. The letter should be offered again.</exception>
    Task<Receipt> HandleAsync(TransportMessage encoded, CancellationToken cancellation);
}

internal static class MessageSenderExtensions
{
    public static Task SendAsync(this IMessageSender sender, Route route, IMessage message, CancellationToken cancellation) =>
        sender.SendAsync(TransportMessage.Of(route, message), cancellation);
}
