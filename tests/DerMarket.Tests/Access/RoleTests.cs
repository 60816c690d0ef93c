using System.Net;
using System.Text.RegularExpressions;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Operator.Access;
using DerMarket.Operator.Settlement;
using DerMarket.Tests.Delivery;
using DerMarket.Tests.WrongValues;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Tests.Access;

[FullSuiteOnly]
public sealed class RoleTests
{
    private const string ApiToken = "a-token-of-enough-length";
    private const string Day = "/api/clearings/{date}";

    private static readonly DateOnly Date = DeliveryCases.FirmDay.Day.DeliveryDate;

    /// <summary>Who may use which routes, written apart from the policies. "nobody" has no token.</summary>
    private static readonly (string Roles, string[] Routes)[] Allowed =
    [
        (
            "nobody viewer publisher operator admin vpp",
            [
                "GET /health/live",
                "GET /health/ready",
                "GET /sign-in",
                "POST /sign-in",
                "POST /sign-out",
                "GET /assets/page.css",
                "GET /assets/page.js",
                "GET /assets/chart.umd.min.js",
            ]
        ),
        (
            "viewer publisher operator admin vpp",
            [
                "GET /",
                "GET /vpp",
                "GET /openapi.json",
                "GET /api/clock",
                "GET /api/records",
                "GET /api/invoices",
                "GET /api/invoices.csv",
                "GET /api/settlement.csv",
                $"GET {Day}/statements",
            ]
        ),
        (
            "viewer publisher operator admin",
            [
                "GET /days/{date}",
                "GET /runbook",
                "GET /metrics",
                "GET /api/problems",
                "GET /api/agents",
                "GET /api/vpps",
                "GET /api/clearings",
                $"GET {Day}",
                $"GET {Day}/rounds",
                $"GET {Day}/result",
                $"GET {Day}/files/{{name}}",
                $"GET {Day}/files/dispatches.csv",
                $"GET {Day}/delivery",
                $"GET {Day}/revisions",
                $"GET {Day}/revisions/{{revision}}",
                $"GET {Day}/replans",
                $"GET {Day}/replans/{{number}}",
            ]
        ),
        (
            "publisher operator admin",
            [
                "POST /api/forecasts",
                "POST /api/outages",
                "POST /api/actuals",
                "POST /api/meters",
                "POST /api/measurements",
            ]
        ),
        (
            "operator admin",
            [
                "POST /api/calls",
                "POST /api/corrections",
                "POST /api/outage-entries",
                "POST /api/confirmations",
                "POST /api/undoings",
                "POST /api/adjustments",
                "POST /api/vpps",
                "POST /api/dismissals",
                "POST /api/clock",
            ]
        ),
        ("operator admin vpp", ["GET /audit", "GET /api/audit", "GET /api/audit/{id}/content"]),
        (
            "publisher admin vpp",
            [
                "POST /api/registrations",
                "POST /api/withdrawals",
                "POST /api/der-states",
                "POST /api/sessions",
                "POST /api/chargers",
                "POST /api/charging-requests",
            ]
        ),
        ("admin vpp", ["POST /api/bids", "GET /api/vpps/{vppId}/fleet/{date}"]),
        ("admin", ["GET /api/users", "POST /api/users", "POST /api/revocations"]),
    ];

    [Fact]
    public async Task Every_route_lets_in_its_roles_and_no_others()
    {
        await using var market = await SettledAsync();
        var admin = new Caller(market, ApiToken);
        Dictionary<string, Caller> callers = new() { ["nobody"] = new Caller(market) };
        foreach (var role in Enum.GetValues<Role>())
        {
            callers[$"{role}".ToLowerInvariant()] = await admin.AddAsync(
                $"a {role}",
                role,
                role == Role.Vpp ? "north" : null
            );
        }

        var rolesByRoute = Allowed
            .SelectMany(row => row.Routes, (row, route) => (route, row.Roles.Split(' ')))
            .ToDictionary();

        Assert.Equal(rolesByRoute.Keys.Order(), RoutesOf(market).Order());
        foreach (
            var ((route, roles), (role, caller)) in rolesByRoute.SelectMany(
                _ => callers,
                (route, caller) => (route, caller)
            )
        )
        {
            var body =
                route == "POST /sign-in" ? new FormUrlEncodedContent([new("token", ApiToken)])
                : route.StartsWith('P') ? "{}"
                : (object?)null;
            var (status, _) = await caller.AskAsync(PathOf(route, "north"), body);
            var expected =
                roles.Contains(role) ? "let in"
                : role == "nobody" ? "401"
                : "403";
            Assert.Equal(
                (route, role, expected),
                (route, role, (int)status is 401 or 403 or >= 500 ? $"{(int)status}" : "let in")
            );
        }
    }

    [Fact]
    public async Task No_answer_to_a_VPP_holds_the_name_or_the_figures_of_another()
    {
        await using var market = await SettledAsync();
        var admin = new Caller(market, ApiToken);
        var (north, desk) = (
            await admin.AddAsync("trader", Role.Vpp, "north"),
            await admin.AddAsync("desk", Role.Operator)
        );
        await desk.DoAsync(
            SettlementEndpoints.AdjustmentsPath,
            new AdjustmentRequest(Date, "east", 987.65m, "a secret")
        );
        await desk.DoAsync(
            SettlementEndpoints.AdjustmentsPath,
            new AdjustmentRequest(Date, "north", 123.45m, "its own")
        );
        await desk.AskAsync(
            "/api/meters",
            """{"vppId":"north","readings":[{"vppId":"east","period":1,"powerMw":1}]}"""
        );
        var total = (await market.StatementsAsync(Date)).Single(one => one.VppId == "east").Total;
        var entries = await admin.LogAsync();
        var paths = RoutesOf(market)
            .Where(route => route.StartsWith("GET", StringComparison.Ordinal) && !route.Contains("assets"))
            .SelectMany(route => (string[])[PathOf(route, "north"), PathOf(route, "east")])
            .Concat([$"/vpp?id=north&date={Date:O}", $"/vpp?id=east&date={Date:O}", "/api/audit?user=desk"])
            .Concat(entries.Select(entry => $"/api/audit/{entry.Id}/content"))
            .ToArray();

        var (own, all) = (await ReadAllAsync(north), await ReadAllAsync(admin));

        Assert.All((string[])["east", "south", "987.65", "7.77", "a secret", $"{total}"], word =>
        {
            Assert.Matches($@"\b{Regex.Escape(word)}\b", all);
            Assert.DoesNotMatch($@"\b{Regex.Escape(word)}\b", own);
        });
        Assert.Contains("123.45", own);
        var foreign = new BidsPlaced("x", market.Now, "east", Date.AddDays(3));
        Assert.Equal(HttpStatusCode.Forbidden, (await north.AskAsync("/api/bids", foreign)).Status);
        await north.SubmitAsync(foreign with { VppId = "north" });
        var registration = CaseSubmissions.Registrations(market.Day.Ders, market.Now).First(one => one.VppId == "east");
        Assert.Equal(HttpStatusCode.Forbidden, (await north.AskAsync("/api/registrations", registration)).Status);

        // The operator's desk reads the log, but of no device.
        var derId = market.Day.Ders["north"].First().Id;
        Assert.Contains(derId, own);
        Assert.DoesNotContain($"\"{derId}\"", await ReadAllAsync(desk));

        async Task<string> ReadAllAsync(Caller caller) =>
            string.Concat(
                await paths
                    .ToAsyncEnumerable()
                    .Select(async (string path, CancellationToken _) => (await caller.AskAsync(path)).Text)
                    .ToArrayAsync(Token)
            );
    }

    [Fact]
    public async Task Tokens_are_stored_hashed_and_a_revoked_one_ends_its_sessions()
    {
        await using var market = await new ChangingMarket(ChangingMarket.Learning).StartAsync();
        var local = new Caller(market);
        var added = await market.Run(["user", "add", "desk", "--role", "viewer", "--to", market.Url]).SucceededAsync();
        var desk = local with { Secret = added.Output.Trim() };
        using var signedIn = await local.SendAsync(
            "/sign-in?next=//example.org",
            new FormUrlEncodedContent([new("token", desk.Secret)])
        );
        var cookie = signedIn.Headers.GetValues("Set-Cookie").Single();
        var session = ("Cookie", cookie.Split(';')[0]);

        Assert.Contains("without a token is an admin", added.Errors);
        Assert.Contains("httponly", cookie);
        Assert.Equal("127.0.0.1", new Uri(new Uri(market.Url), signedIn.Headers.Location!).Host);
        Assert.Equal(HttpStatusCode.Forbidden, (await local.AskAsync("/api/users", null, session)).Status);
        Assert.Contains(
            "desk  viewer",
            (await market.Run(["user", "list", "--to", market.Url]).SucceededAsync()).Output
        );
        var stored = string.Concat(
            Directory
                .GetFiles(market.Files["data"], "operator.db*")
                .Where(file => !file.EndsWith("lock", StringComparison.Ordinal))
                .Select(File.ReadAllText)
        );
        Assert.Contains(Tokens.Hash(desk.Secret), stored);
        Assert.DoesNotContain(desk.Secret, stored);
        Assert.DoesNotContain(session.Item2.Split('=')[1], stored);
        await market.RestartAsync(market.Current);
        await desk.DoAsync("/api/clock");
        using var again = await local.SendAsync("/sign-in", new FormUrlEncodedContent([new("token", desk.Secret)]));
        session = ("Cookie", again.Headers.GetValues("Set-Cookie").Single().Split(';')[0]);

        await market.Run(["user", "remove", "desk", "--to", market.Url]).SucceededAsync();
        await local.AddAsync("desk", Role.Admin);

        Assert.Equal(HttpStatusCode.Unauthorized, (await desk.AskAsync("/api/clock")).Status);
        Assert.Equal(HttpStatusCode.Unauthorized, (await local.AskAsync("/api/clock", null, session)).Status);
        await (local with { Secret = "what a client of an earlier release may send" }).DoAsync("/api/users");
        (string Body, string Reason)[] refused =
        [
            ("""{"name":"DESK","role":"viewer"}""", "is taken"),
            ("""{"name":"local","role":"viewer"}""", "is taken"),
            ("""{"name":"","role":"viewer"}""", "1 to 64"),
            ("""{"name":"x","role":"king"}""", "role"),
            ("""{"name":"x","role":9}""", "role"),
            ("""{"name":"x"}""", "role"),
            ("""{"name":"x","role":"vpp"}""", "needs a VPP"),
            ("""{"name":"x","role":"admin","vppId":"vpp-3"}""", "no other role"),
            ("""{"name":"x","role":"vpp","vppId":"west"}""", "not in the market"),
        ];
        await Assert.AllAsync(refused, async one =>
            Assert.Contains(one.Reason, (await local.AskAsync("/api/users", one.Body)).Text)
        );
    }

    [Fact]
    public async Task Wrong_tokens_are_limited_and_the_right_ones_go_on_working()
    {
        await using var market = await new ChangingMarket(ChangingMarket.Learning).StartAsync();
        var viewer = await new Caller(market).AddAsync("wall", Role.Viewer);
        market.ApiToken = ApiToken;
        await market.RestartAsync(market.Current);
        var (admin, guesser) = (new Caller(market, ApiToken), new Caller(market, "a guess"));

        for (var guess = 0; guess < TokenCheck.WrongPerMinute; guess++)
        {
            Assert.Equal(HttpStatusCode.Unauthorized, (await guesser.AskAsync("/api/clock")).Status);
        }

        Assert.Equal(HttpStatusCode.TooManyRequests, (await guesser.AskAsync("/api/clock")).Status);
        Assert.Equal(
            HttpStatusCode.TooManyRequests,
            (await guesser.AskAsync("/sign-in", new FormUrlEncodedContent([new("token", "another")]))).Status
        );
        Assert.Equal(HttpStatusCode.TooManyRequests, (await admin.AskAsync("/api/clock")).Status);
        await viewer.DoAsync("/api/clock");

        await market.RestartAsync(market.Current);
        await admin.DoAsync("/api/clock");
        await Task.WhenAll(
            Enumerable.Range(0, 2 * TokenCheck.WrongPerMinute).Select(_ => guesser.AskAsync("/api/clock"))
        );
        await admin.DoAsync("/api/clock");
    }

    private static IEnumerable<string> RoutesOf(ChangingMarket market) =>
        from route in market.Services.GetRequiredService<EndpointDataSource>().Endpoints.OfType<RouteEndpoint>()
        from method in route.Metadata.GetMetadata<HttpMethodMetadata>()?.HttpMethods ?? ["GET"]
        select $"{method} /{Regex.Replace(route.RoutePattern.RawText!, ":[a-z]+", "").Trim('/')}";

    private static string PathOf(string route, string vppId) =>
        Regex.Replace(route.Split(' ')[1], "{(.*?)}", found => found.Groups[1].Value switch
            {
                "date" => $"{Date:O}",
                "name" => "awards.csv",
                "vppId" => vppId,
                _ => "1",
            }) + $"?id={vppId}&month={Date:yyyy-MM}";

    /// <summary>A day of three VPPs is settled, and the daemon then wants a token.</summary>
    private static async Task<ChangingMarket> SettledAsync()
    {
        var market = await new ChangingMarket(DeliveryCases.FirmDay).StartAsync();
        await market.AcceptAsync(new BidsPlaced("b", market.Now, "east", Date) { CapacityUp = new([7.77], [1]) });
        await market.ClearAsync(Date);
        await market.DeliverAsync(market.Actuals(Date));
        market.ApiToken = ApiToken;
        await market.RestartAsync(market.Current);
        return market;
    }
}
