using DerMarket.Contracts;

namespace DerMarket.Messaging;

/// <summary>Sends letters. One may be lost or arrive twice, so whoever needs an answer sends again.</summary>
internal interface IPost
{
    /// <exception cref="PostException">The transport did not take the letter.</exception>
    Task SendAsync(Letter letter, CancellationToken cancellation);
}

/// <summary>A transport cannot be reached or refuses. The message never holds a secret.</summary>
internal sealed class PostException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>Takes letters.</summary>
internal interface IInbox
{
    /// <summary>Returns once the letter's effect is stored. A transport dead-letters one that is rejected.</summary>
    /// <exception cref="TimeoutException">Something that it depends on is down. The letter should be offered again.</exception>
    Task<Receipt> ReceiveAsync(Letter letter, CancellationToken cancellation);
}

internal static class PostExtensions
{
    public static Task SendAsync(this IPost post, Route route, IMessage message, CancellationToken cancellation) =>
        post.SendAsync(Letter.Of(route, message), cancellation);
}
