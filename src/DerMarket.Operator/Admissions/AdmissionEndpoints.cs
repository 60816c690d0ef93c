using System.Text.Json.Serialization;
using DerMarket.Contracts;
using DerMarket.Grid.Markets;
using DerMarket.Operator.Access;
using DerMarket.Operator.Api;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Admissions;

/// <param name="MaxMw">Its prequalified limit. Default: the one that it had, if any.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record AdmissionRequest(string Id, int Bus, double? MaxMw = null);

/// <param name="HostsAgent">False if its agent must connect through the broker.</param>
internal sealed record AdmissionOutcome(Vpp Vpp, bool HostsAgent);

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record DismissalRequest(string Id);

/// <summary>An operator without a broker runs its VPPs' agents itself.</summary>
internal interface IAgentHost
{
    /// <summary>Starts the VPP's agent, unless it runs.</summary>
    Task HostAsync(string vppId, CancellationToken cancellation);
}

/// <summary>Only the HTTP API changes who is in the market, since no login on the broker has that right.</summary>
internal static class AdmissionEndpoints
{
    public const string Vpps = "/api/vpps";
    public const string Dismissals = "/api/dismissals";

    public static void MapAdmissions(this IEndpointRouteBuilder routes)
    {
        routes
            .MapGet(Vpps, async (VppRoster roster, CancellationToken cancellation) =>
                (await roster.MarketAsync(cancellation)).Vpps
            )
            .Requires(Policy.Watch)
            .Named("listVpps", "The VPPs that take part from the next gate on.");
        routes
            .MapCommand<AdmissionRequest, AdmissionOutcome>(Vpps, AdmitAsync)
            .Requires(Policy.Operate)
            .Named("admitVpp", "Admits a VPP from the next gate on, or changes its bus and limit.");
        routes
            .MapCommand<DismissalRequest, Receipt>(Dismissals, DismissAsync)
            .Requires(Policy.Operate)
            .Named("dismissVpp", "Dismisses a VPP from the next gate on. Its awards stand.");
    }

    private static async Task<AdmissionOutcome> AdmitAsync(
        IServiceProvider services,
        AdmissionRequest request,
        CancellationToken cancellation
    )
    {
        var vpp = await services
            .GetRequiredService<VppRoster>()
            .AdmitAsync(request.Id, request.Bus, request.MaxMw, cancellation);
        var host = services.GetService<IAgentHost>();
        await (host?.HostAsync(vpp.Id, cancellation) ?? Task.CompletedTask);
        return new AdmissionOutcome(vpp, host is not null);
    }

    private static async Task<Receipt> DismissAsync(
        IServiceProvider services,
        DismissalRequest request,
        CancellationToken cancellation
    )
    {
        await services.GetRequiredService<VppRoster>().DismissAsync(request.Id, cancellation);
        return Receipt.Accepted;
    }
}
