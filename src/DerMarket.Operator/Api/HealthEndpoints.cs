using DerMarket.Infrastructure;
using DerMarket.Infrastructure.Health;
using DerMarket.Operator.Pages;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace DerMarket.Operator.Api;

/// <summary>Liveness, readiness, and a quick refusal in place of a request that would hang.</summary>
internal static class HealthEndpoints
{
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(500);

    public static void MapHealth(this IEndpointRouteBuilder routes)
    {
        routes.MapGet("/health/live", () => "Alive").ExcludeFromDescription();
        routes.MapMethods("/health/ready", ["GET", "HEAD"], ReadyAsync).ExcludeFromDescription();
        routes
            .MapGet("/api/problems", (HealthMonitor health, CancellationToken cancellation) =>
                health.CheckAsync(cancellation)
            )
            .Named("listProblems", "What keeps the operator from working, if anything.");
    }

    /// <summary>
    /// Work on the database waits out an outage. A request gives up as soon as the database is known to be down.
    /// </summary>
    public static async Task RefuseWhileDatabaseIsDownAsync(HttpContext context, RequestDelegate next)
    {
        var health = context.RequestServices.GetRequiredService<HealthMonitor>();
        using var giveUp = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted);
        var aborted = context.RequestAborted;
        context.RequestAborted = giveUp.Token;
        var handling = next(context);
        HealthProblem? outage = null;
        while (
            outage is null
            && UsesDatabase(context.Request)
            && await Task.WhenAny(handling, Task.Delay(Poll, CancellationToken.None)) != handling
        )
        {
            var problems =
                health.Problems.Length > 0 ? health.Problems : await health.CheckAsync(CancellationToken.None);
            outage = handling.IsCompleted
                ? null
                : Array.Find(problems, problem => problem.Cause is ProblemCause.Database or ProblemCause.Disk);
        }

        try
        {
            await (outage is null ? Task.CompletedTask : giveUp.CancelAsync());
            await handling;
        }
        catch (OperationCanceledException) when (outage is not null && !context.Response.HasStarted)
        {
            context.RequestAborted = aborted;
            await (
                context.Request.Path.StartsWithSegments("/api")
                    ? Results.Problem(outage.Description, statusCode: StatusCodes.Status503ServiceUnavailable)
                    : await PageEndpoints.OutageAsync(context.Request, health)
            ).ExecuteAsync(context);
        }
    }

    private static bool UsesDatabase(HttpRequest request) =>
        request.Path == "/"
        || request.Path == "/vpp"
        || request.Path.StartsWithSegments("/days")
        || (request.Path.StartsWithSegments("/api") && request.Path != "/api/problems");

    /// <summary>It needs no token, so it gives only the causes' names. MassTransit adds a check of its own.</summary>
    private static async Task<IResult> ReadyAsync(
        HealthMonitor health,
        HealthCheckService bus,
        CancellationToken cancellation
    )
    {
        var causes = (await health.CheckAsync(cancellation))
            .Select(problem => Telemetry.LabelValue(problem.Cause))
            .Distinct()
            .ToArray();
        return causes.Length == 0 && (await bus.CheckHealthAsync(cancellation)).Status == HealthStatus.Healthy
            ? Results.Text("Healthy")
            : Results.Text(
                string.Join('\n', causes.Prepend("Unhealthy")),
                statusCode: StatusCodes.Status503ServiceUnavailable
            );
    }
}
