using DerMarket.Infrastructure;
using DerMarket.Operator.Health;
using DerMarket.Operator.Pages;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Diagnostics.HealthChecks;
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
        routes.MapHealthChecks(
            "/health/ready",
            new HealthCheckOptions
            {
                ResponseWriter = WriteCausesAsync,
                ResultStatusCodes = { [HealthStatus.Degraded] = StatusCodes.Status503ServiceUnavailable },
            }
        );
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

    /// <summary>Readiness needs no token, so it gives only the causes' names.</summary>
    private static Task WriteCausesAsync(HttpContext context, HealthReport report)
    {
        var problems = context
            .RequestServices.GetRequiredService<HealthMonitor>()
            .Record(report, context.RequestAborted);
        var causes = problems.Select(problem => Telemetry.LabelValue(problem.Cause)).Distinct();
        var verdict = report.Status == HealthStatus.Healthy ? "Healthy" : "Unhealthy";
        return Results.Text(string.Join('\n', causes.Prepend(verdict))).ExecuteAsync(context);
    }
}
