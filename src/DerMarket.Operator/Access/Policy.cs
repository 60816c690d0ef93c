using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace DerMarket.Operator.Access;

/// <summary>What a route asks of its user. A route that lets a VPP in keeps it to its own.</summary>
internal enum Policy
{
    /// <summary>Read what is the same for all, or one's own share of it.</summary>
    Read,

    /// <summary>Read about the whole market.</summary>
    Watch,

    /// <summary>Send forecasts, outages, measurements and readings.</summary>
    Publish,

    /// <summary>Act by hand.</summary>
    Operate,
    ReadLog,
    Bid,
    ChangeFleet,
    ReadFleet,
    ManageUsers,
}

internal static class Policies
{
    public static Role[] Roles(this Policy policy) =>
        policy switch
        {
            Policy.Read => Enum.GetValues<Role>(),
            Policy.Watch => [Role.Viewer, Role.Publisher, Role.Operator, Role.Admin],
            Policy.Publish => [Role.Publisher, Role.Operator, Role.Admin],
            Policy.Operate => [Role.Operator, Role.Admin],
            Policy.ReadLog => [Role.Operator, Role.Vpp, Role.Admin],
            Policy.Bid or Policy.ReadFleet => [Role.Vpp, Role.Admin],
            Policy.ChangeFleet => [Role.Publisher, Role.Vpp, Role.Admin],
            _ => [Role.Admin],
        };

    public static T Requires<T>(this T route, Policy policy)
        where T : IEndpointConventionBuilder => route.RequireAuthorization($"{policy}");

    /// <summary>A route without a policy is closed to all. An address without a route says so to any user.</summary>
    public static void AddTo(AuthorizationOptions options)
    {
        foreach (var policy in Enum.GetValues<Policy>())
        {
            options.AddPolicy($"{policy}", rule => rule.RequireRole(policy.Roles().Select(role => $"{role}")));
        }

        options.FallbackPolicy = new AuthorizationPolicyBuilder()
            .RequireAuthenticatedUser()
            .RequireAssertion(asked => (asked.Resource as HttpContext)?.GetEndpoint() is not RouteEndpoint)
            .Build();
    }
}
