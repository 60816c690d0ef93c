using DerMarket.Operator.Access;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace DerMarket.Operator.Audit;

/// <summary>Its names are part of the stored format.</summary>
internal enum Channel
{
    Http,
    Broker,
}

/// <summary>An input, or an act by hand, on its way into the audit log.</summary>
/// <param name="User">The name of an HTTP user, or of a login on the broker.</param>
/// <param name="Action">The name of its operation in the OpenAPI document.</param>
internal sealed record Act(string User, Channel Via, string Action)
{
    public byte[]? Content { get; init; }

    /// <summary>The VPP whose user or agent sent it.</summary>
    public string? SenderVppId { get; init; }

    /// <summary>
    /// Whether its content is about one VPP. Any other is not shown to a VPP that it happens to name.
    /// </summary>
    public bool IsAboutOneVpp { get; init; }

    /// <summary>Whether its sender is trusted with the operator's disk.</summary>
    public bool IsUnlimited { get; init; }

    /// <summary>Whether its content and its reason may tell of a fleet's devices.</summary>
    public bool NamesDevices { get; init; }

    public static Act Of(HttpContext context, User user) =>
        new(
            user.Name,
            Channel.Http,
            context.GetEndpoint()?.Metadata.GetMetadata<IEndpointNameMetadata>()?.EndpointName ?? "unknown"
        )
        {
            SenderVppId = user.VppId,
            IsUnlimited = user.May(Policy.Publish),
        };
}
