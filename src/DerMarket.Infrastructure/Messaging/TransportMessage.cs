using DerMarket.Contracts;

namespace DerMarket.Infrastructure.Messaging;

/// <summary>A message on its way, still unread. In one process it has the same bytes as on a broker.</summary>
internal sealed record TransportMessage(Route Route, string? Type, byte[] Body)
{
    /// <summary>Set by a transport that has found the sender not to be the route's sender.</summary>
    public string? SenderProblem { get; init; }

    /// <summary>
    /// The login that sent it over a broker, or empty if it does not say. Null on any other transport.
    /// </summary>
    public string? BrokerUser { get; init; }

    /// <summary>The sender's span, as in the W3C header.</summary>
    public string? TraceParent { get; init; }

    public static TransportMessage Of(Route route, IMessage message) =>
        new(route, Wire.NameOf(message.GetType()), Wire.Encode(message));

    /// <exception cref="BadMessageException">
    /// It breaks the contract, or names another VPP than its route does.
    /// </exception>
    public IMessage Decode()
    {
        var message = Wire.Decode(Type, Body);
        return message is IVppMessage named && named.VppId != Route.VppId
            ? throw new BadMessageException(
                $"the message names VPP {Wire.Printable(named.VppId)}, but came on a route that is not that VPP's"
            )
            : message;
    }
}
