using System.Text;
using DerMarket.Infrastructure.Messaging;

namespace DerMarket.Infrastructure.Amqp;

/// <summary>A durable quorum queue, and the fanout exchanges that feed it.</summary>
internal sealed record QueueDeclaration(string Name, Dictionary<string, object?> Arguments, string[] Sources);

/// <summary>
/// The names on the broker. Every exchange is a durable fanout, so that write permission on it is all that routes a
/// message.
/// </summary>
internal static class BrokerTopology
{
    public const string OperatorQueue = "dermarket.inbox";
    public const string OperatorDeadLetters = "dermarket.dead-letters";
    public const string OperatorUser = "operator";
    public const string PublisherUser = "forecast-publisher";

    /// <summary>A longer id, once escaped, would not fit into a name on the broker.</summary>
    /// <exception cref="FormatException">It is empty or too long.</exception>
    public static string CheckedId(string vppId) =>
        Encoding.UTF8.GetByteCount(vppId) is > 0 and <= 64
            ? vppId
            : throw new FormatException("a VPP's id has 1 to 64 bytes of UTF-8");

    public static string Exchange(Route route) => route.Definition().Exchange + Escape(route.VppId);

    /// <summary>The inverse of <see cref="Exchange"/>; null for any other exchange.</summary>
    public static Route? RouteOf(string exchange) =>
        RouteTable
            .All.Where(row => exchange.StartsWith(row.Value.Exchange, StringComparison.Ordinal))
            .Select(row => new Route(row.Key, Uri.UnescapeDataString(exchange[row.Value.Exchange.Length..])))
            .FirstOrDefault();

    /// <summary>The broker user of a party.</summary>
    public static string UserOf(PartyRole party, string vppId) =>
        party switch
        {
            PartyRole.Operator => OperatorUser,
            PartyRole.Publisher => PublisherUser,
            _ => vppId,
        };

    public static string AgentQueue(string vppId) => "dermarket.agent." + Escape(vppId);

    /// <summary>An agent's dead letters may describe DERs, so they stay apart from the operator's.</summary>
    public static string AgentDeadLetters(string vppId) => "dermarket.dead-letters." + Escape(vppId);

    /// <summary>The queues that the operator and these VPPs need.</summary>
    public static QueueDeclaration[] Queues(IReadOnlyList<string> vppIds) =>
        [
            .. WithDeadLetters(OperatorQueue, OperatorDeadLetters, RoutesTo(PartyRole.Operator, vppIds)),
            .. vppIds.SelectMany(id =>
                WithDeadLetters(AgentQueue(id), AgentDeadLetters(id), RoutesTo(PartyRole.Vpp, [id]))
            ),
        ];

    public static string[] Exchanges(IReadOnlyList<string> vppIds) =>
        [.. RoutesTo(receiver: null, vppIds).Select(Exchange), .. Queues(vppIds).SelectMany(queue => queue.Sources)];

    /// <summary>Percent-encodes all but ASCII letters, digits, hyphens and underscores.</summary>
    public static string Escape(string vppId) =>
        string.Concat(
            Encoding
                .UTF8.GetBytes(vppId)
                .Select(unit =>
                    char.IsAsciiLetterOrDigit((char)unit) || unit is (byte)'-' or (byte)'_'
                        ? $"{(char)unit}"
                        : $"%{unit:X2}"
                )
        );

    private static Route[] RoutesTo(PartyRole? receiver, IReadOnlyList<string> vppIds) =>
        [.. RouteTable.RoutesOf(vppIds).Where(route => route.Definition().Receiver == receiver)];

    private static QueueDeclaration[] WithDeadLetters(string queue, string deadLetters, Route[] routes) =>
        [
            new(deadLetters, new() { ["x-queue-type"] = "quorum", ["x-max-length"] = 10_000 }, [deadLetters]),
            new(
                queue,
                new()
                {
                    ["x-queue-type"] = "quorum",
                    ["x-single-active-consumer"] = true,
                    ["x-delivery-limit"] = 20,
                    ["x-dead-letter-exchange"] = deadLetters,
                },
                Array.ConvertAll(routes, Exchange)
            ),
        ];
}
