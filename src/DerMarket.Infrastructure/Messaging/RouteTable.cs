using DerMarket.Contracts;

namespace DerMarket.Infrastructure.Messaging;

/// <summary>Who uses the market's broker. Each party has a user of its own, and so has each VPP.</summary>
internal enum PartyRole
{
    Operator,
    Publisher,
    Vpp,
}

/// <param name="Exchange">Its name or, if it ends in a dot, the start of each VPP's own.</param>
/// <param name="Receiver">Whose durable queue it feeds. Null for replies, which each requester reads itself.</param>
/// <param name="Replies">The route on which the receiver answers.</param>
internal sealed record RouteDefinition(
    string Exchange,
    PartyRole[] Senders,
    PartyRole? Receiver = null,
    RouteKind? Replies = null
)
{
    public bool IsPerVpp => Exchange.EndsWith('.');
}

/// <summary>
/// Every route. The broker's topology and permissions, the sender check and both transports follow it.
/// </summary>
internal static class RouteTable
{
    private const PartyRole Operator = PartyRole.Operator;
    private const PartyRole Publisher = PartyRole.Publisher;
    private const PartyRole Vpp = PartyRole.Vpp;

    public static IReadOnlyDictionary<RouteKind, RouteDefinition> All { get; } =
        new Dictionary<RouteKind, RouteDefinition>
        {
            [RouteKind.Forecasts] = new("dermarket.forecasts", [Publisher], Operator, RouteKind.ForecastReceipts),
            [RouteKind.ForecastReceipts] = new("dermarket.forecast-receipts", [Operator]),
            [RouteKind.ToAgent] = new("dermarket.to.", [Operator], Vpp),
            [RouteKind.FromAgent] = new("dermarket.from.", [Vpp], Operator),
            [RouteKind.Registrations] = new(
                "dermarket.registrations.",
                [Publisher, Vpp],
                Vpp,
                RouteKind.RegistrationReceipts
            ),
            [RouteKind.RegistrationReceipts] = new("dermarket.registration-receipts.", [Vpp]),
            [RouteKind.Calls] = new("dermarket.calls.", [Vpp], Vpp, RouteKind.Setpoints),
            [RouteKind.Setpoints] = new("dermarket.setpoints.", [Vpp]),
            [RouteKind.Bids] = new("dermarket.bids.", [Vpp], Operator, RouteKind.BidReceipts),
            [RouteKind.BidReceipts] = new("dermarket.bid-receipts.", [Operator]),
        };

    public static RouteDefinition Definition(this Route route) => All[route.Kind];

    /// <summary>The route of the answer, or null if the receiver does not answer on a route of its own.</summary>
    public static Route? ReplyRoute(this Route route) =>
        route.Definition().Replies is { } kind ? route with { Kind = kind } : null;

    /// <summary>The routes of a market with these VPPs.</summary>
    public static IEnumerable<Route> RoutesOf(IReadOnlyList<string> vppIds) =>
        All.SelectMany(row => row.Value.IsPerVpp ? vppIds : [""], (row, vppId) => new Route(row.Key, vppId));
}
