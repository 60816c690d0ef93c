using System.Security.Claims;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Http;

namespace DerMarket.Operator.Access;

/// <summary>Its names are part of the stored format.</summary>
internal enum Role
{
    Viewer,
    Publisher,
    Operator,
    Admin,
    Vpp,
}

/// <summary>Somebody who uses the HTTP API or the pages.</summary>
/// <param name="VppId">The VPP for which it acts. Only the role vpp has one.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record User(string Name, Role Role, string? VppId = null)
{
    /// <summary>Whoever has DERMARKET_API_TOKEN.</summary>
    public static User ApiToken { get; } = new("api-token", Role.Admin);

    /// <summary>Whoever comes without a token to a daemon that has no API token.</summary>
    public static User Local { get; } = new("local", Role.Admin);

    /// <summary>The user of a request that has passed a policy.</summary>
    public static User Of(HttpContext context) =>
        Find(context) ?? throw new InvalidOperationException("The route lets in requests without a user.");

    public static User? Find(HttpContext context) =>
        context.User.Identity?.Name is { } name
            ? new User(
                name,
                Enum.Parse<Role>(context.User.FindFirstValue(ClaimTypes.Role)!),
                context.User.FindFirstValue(nameof(VppId))
            )
            : null;

    public bool May(Policy policy) => policy.Roles().Contains(Role);

    public bool Sees(string vppId) => Role != Role.Vpp || VppId == vppId;

    /// <summary>Leaves out what is another VPP's.</summary>
    public T[] Share<T>(IEnumerable<T> items, Func<T, string> vppIdOf) => [.. items.Where(item => Sees(vppIdOf(item)))];

    public ClaimsPrincipal ToPrincipal(string scheme)
    {
        Claim[] vpp = VppId is null ? [] : [new(nameof(VppId), VppId)];
        return new(new ClaimsIdentity([new(ClaimTypes.Name, Name), new(ClaimTypes.Role, $"{Role}"), .. vpp], scheme));
    }
}
