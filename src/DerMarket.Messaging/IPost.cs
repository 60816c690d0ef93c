using DerMarket.Contracts;

namespace DerMarket.Messaging;

/// <summary>Sends letters. One may be lost or arrive twice, so whoever needs an answer sends again.</summary>
public interface IPost
{
    Task SendAsync(Letter letter, CancellationToken cancellation);
}

/// <summary>Takes letters.</summary>
public interface IInbox
{
    /// <summary>Returns once the letter's effect is stored. A transport dead-letters one that is rejected.</summary>
    Task<Receipt> ReceiveAsync(Letter letter, CancellationToken cancellation);
}

public static class PostExtensions
{
    public static Task SendAsync(this IPost post, Route route, IMessage message, CancellationToken cancellation) =>
        post.SendAsync(Letter.Of(route, message), cancellation);
}
