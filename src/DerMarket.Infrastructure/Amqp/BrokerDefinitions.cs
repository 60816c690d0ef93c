using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;

namespace DerMarket.Infrastructure.Amqp;

/// <summary>
/// RabbitMQ's definitions for a market: the topology, and a user for each party that is confined to its own part.
/// </summary>
internal static class BrokerDefinitions
{
    /// <summary>The private queue on which a submitter waits for its receipt.</summary>
    private const string ReplyQueue = @"amq\.gen-.*";

    /// <summary>The queues and exchanges of the sagas, which MassTransit declares itself.</summary>
    private const string Saga = @"dermarket\.(saga|solver|replies\..*)";

    private static readonly JsonSerializerOptions Json = new()
    {
        WriteIndented = true,
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
    };

    /// <exception cref="FormatException">A VPP has the name of one of the market's own users.</exception>
    public static string[] Users(IReadOnlyList<string> vppIds) =>
        vppIds.Intersect([BrokerTopology.OperatorUser, BrokerTopology.PublisherUser]).FirstOrDefault() is { } taken
            ? throw new FormatException(
                $"a VPP cannot be called {taken} on a broker, where that user is the market's own"
            )
            : [BrokerTopology.OperatorUser, BrokerTopology.PublisherUser, .. vppIds];

    /// <param name="passwords">By user. The definitions hold only these users, with salted hashes.</param>
    public static string Write(
        IReadOnlyList<string> vppIds,
        string vhost,
        IReadOnlyDictionary<string, string> passwords
    )
    {
        var queues = BrokerTopology.Queues(vppIds);
        return JsonSerializer.Serialize(
            new
            {
                Vhosts = new[] { new { Name = vhost } },
                Users = Users(vppIds)
                    .Where(passwords.ContainsKey)
                    .Select(user => new
                    {
                        Name = user,
                        PasswordHash = Hash(passwords[user]),
                        HashingAlgorithm = "rabbit_password_hashing_sha256",
                        Tags = "",
                    }),
                Permissions = Permissions(vppIds)
                    .Where(may => passwords.ContainsKey(may.User))
                    .Select(may => new
                    {
                        may.User,
                        Vhost = vhost,
                        Configure = Only([may.Configure]),
                        Write = Only(may.Write),
                        Read = Only(may.Read),
                    }),
                Exchanges = BrokerTopology
                    .Exchanges(vppIds)
                    .Select(name => new
                    {
                        Name = name,
                        Vhost = vhost,
                        Type = "fanout",
                        Durable = true,
                        AutoDelete = false,
                        Internal = false,
                        Arguments = new { },
                    }),
                Queues = queues.Select(queue => new
                {
                    queue.Name,
                    Vhost = vhost,
                    Durable = true,
                    AutoDelete = false,
                    queue.Arguments,
                }),
                Bindings = queues.SelectMany(
                    queue => queue.Sources,
                    (queue, source) =>
                        new
                        {
                            Source = source,
                            Vhost = vhost,
                            Destination = queue.Name,
                            DestinationType = "queue",
                            RoutingKey = "",
                            Arguments = new { },
                        }
                ),
            },
            Json
        );
    }

    /// <summary>The same definitions without a user. Null if they have none of that name.</summary>
    /// <exception cref="JsonException">They are no JSON.</exception>
    public static string? Without(string definitions, string user)
    {
        var root = JsonNode.Parse(definitions) as JsonObject;
        var removed = Remove("users", "name") + Remove("permissions", "user");
        return removed > 0 ? root!.ToJsonString(Json) : null;

        int Remove(string list, string key) =>
            (root?[list] as JsonArray)?.RemoveAll(entry => (entry as JsonObject)?[key]?.ToString() == user) ?? 0;
    }

    /// <summary>
    /// Not even the operator can read an agent's queue, and the publisher can add DERs but read none.
    /// </summary>
    private static UserPermissions[] Permissions(IReadOnlyList<string> vppIds) =>
        [
            PermissionsOf(
                PartyRole.Operator,
                "",
                Saga,
                [BrokerTopology.OperatorQueue, BrokerTopology.OperatorDeadLetters]
            ),
            PermissionsOf(PartyRole.Publisher, "", ReplyQueue, []),
            .. vppIds.Select(id =>
                PermissionsOf(
                    PartyRole.Vpp,
                    id,
                    ReplyQueue,
                    [BrokerTopology.AgentQueue(id), BrokerTopology.AgentDeadLetters(id)]
                )
            ),
        ];

    /// <summary>A party writes to the routes that it sends on, and reads their replies and its own queues.</summary>
    /// <param name="declared">The pattern of the names that it declares itself.</param>
    private static UserPermissions PermissionsOf(PartyRole party, string vppId, string declared, string[] queues)
    {
        var sent = RouteTable.All.Where(row => row.Value.Senders.Contains(party)).ToArray();
        var replies = sent.Select(row => row.Value.Replies).OfType<RouteKind>();
        return new UserPermissions(
            BrokerTopology.UserOf(party, vppId),
            Configure: declared,
            Write: [declared, .. sent.Select(row => Pattern(row.Key))],
            Read: [declared, .. queues.Select(Regex.Escape), .. replies.Select(Pattern)]
        );

        string Pattern(RouteKind kind) =>
            Regex.Escape(BrokerTopology.Exchange(new Route(kind, vppId)))
            + (party != PartyRole.Vpp && RouteTable.All[kind].IsPerVpp ? ".*" : "");
    }

    private static string Only(string[] patterns) => $"^({string.Join('|', patterns)})$";

    private static string Hash(string password)
    {
        var salt = RandomNumberGenerator.GetBytes(4);
        return Convert.ToBase64String([.. salt, .. SHA256.HashData([.. salt, .. Encoding.UTF8.GetBytes(password)])]);
    }

    private sealed record UserPermissions(string User, string Configure, string[] Write, string[] Read);
}
