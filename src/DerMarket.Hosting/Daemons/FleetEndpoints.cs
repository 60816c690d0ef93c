using DerMarket.Contracts;
using DerMarket.Hosting.InProcess;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Access;
using DerMarket.Operator.Api;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Hosting.Daemons;

/// <summary>The HTTP API of the agents that an operator hosts itself.</summary>
internal static class FleetEndpoints
{
    public static void MapFleets(this IEndpointRouteBuilder routes)
    {
        routes
            .MapSubmission(typeof(DersRegistered), HandToAgentAsync)
            .Named("registerDers", "Registers DERs, if this daemon hosts the agents.");
        routes
            .MapSubmission(typeof(DersWithdrawn), HandToAgentAsync)
            .Named("withdrawDers", "Withdraws DERs, if this daemon hosts the agents.");
        routes
            .MapSubmission(typeof(DerStatesReported), HandToAgentAsync)
            .Named("reportDerStates", "Reports levels, dropouts and opt-outs, if this daemon hosts the agents.");
        routes
            .MapSubmission(typeof(SessionsReported), HandToAgentAsync)
            .Named("reportSessions", "Reports charging sessions, if this daemon hosts the agents.");
        routes
            .MapSubmission(typeof(ChargersRegistered), HandToAgentAsync)
            .Named("registerChargers", "Registers chargers, if this daemon hosts the agents.");
        routes
            .MapSubmission(typeof(ChargingRequested), HandToAgentAsync)
            .Named("requestCharging", "Says what a driver needs, if this daemon hosts the agents.");
        routes
            .MapGet("/api/vpps/{vppId}/fleet/{date}", ListAsync)
            .Produces<FleetListed>()
            .ProducesProblem(StatusCodes.Status400BadRequest)
            .ProducesProblem(StatusCodes.Status404NotFound)
            .Requires(Policy.ReadFleet)
            .Named("listFleet", "The DERs that count on a day, if this daemon hosts the agents.");
    }

    private static async Task<IResult> ListAsync(string vppId, string date, HttpContext context)
    {
        if (!User.Of(context).Sees(vppId))
        {
            return Results.Problem("A VPP reads only its own fleet.", statusCode: StatusCodes.Status403Forbidden);
        }

        if (ClearingEndpoints.DateOf(date) is not { } day)
        {
            return Results.Problem(
                "The date must be written as yyyy-MM-dd.",
                statusCode: StatusCodes.Status400BadRequest
            );
        }

        return context.RequestServices.GetService<EmbeddedAgents>()?.ById.GetValueOrDefault(vppId) is { } agent
            ? Results.Json(
                await agent.Lister.ListAsync(new ListFleet("", vppId, day), context.RequestAborted),
                Wire.Json
            )
            : ClearingEndpoints.NotFound("This operator hosts no agent of that VPP.");
    }

    private static Task<Receipt> HandToAgentAsync(
        IServiceProvider services,
        TransportMessage message,
        CancellationToken cancellation
    )
    {
        var agents = services.GetService<EmbeddedAgents>()
            ?? throw new BadMessageException(
                "this operator hosts no agents and takes no DERs: submit them with --broker"
            );
        var vppId = message.Route.VppId;
        var agent = agents.ById.GetValueOrDefault(vppId)
            ?? throw new BadMessageException($"VPP {Wire.Printable(vppId)} is not in the market");
        return agent.HandleAsync(message, cancellation);
    }
}
