namespace DerMarket.Agent;

/// <summary>
/// A sink that follows every dispatch of a live market. With any other <see cref="IActivationSink"/>, the VPP gets one
/// call a period, at its start.
/// </summary>
public interface ILiveSink : IActivationSink
{
    /// <summary>
    /// Sets the DERs until the next call. Calls come in order, and one may come again after a crash. If this throws,
    /// the agent stays silent, and is asked again.
    /// </summary>
    Task FollowAsync(LiveCall liveCall, CancellationToken cancellation);
}
