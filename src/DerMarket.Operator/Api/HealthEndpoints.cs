using DerMarket.Infrastructure;
using DerMarket.Operator.Access;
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
        routes.MapGet("/health/live", () => "Alive").AllowAnonymous().ExcludeFromDescription();
        routes
            .MapHealthChecks(
                "/health/ready",
                new HealthCheckOptions
                {
                    ResponseWriter = WriteCausesAsync,
                    ResultStatusCodes = { [HealthStatus.Degraded] = StatusCodes.Status503ServiceUnavailable },
                }
            )
            .AllowAnonymous();
        routes
            .MapGet("/api/problems", (HealthMonitor health, CancellationToken cancellation) =>
                health.CheckAsync(cancellation)
            )
            .Requires(Policy.Watch)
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
            await (await AnswerOutageAsync(context, outage, health)).ExecuteAsync(context);
        }
    }

    /// <summary>The database's own words are for those who watch the market.</summary>
    private static async Task<IResult> AnswerOutageAsync(
        HttpContext context,
        HealthProblem outage,
        HealthMonitor health
    )
    {
        const int Status = StatusCodes.Status503ServiceUnavailable;
        return User.Find(context)?.May(Policy.Watch) != true
                ? Results.Problem("The operator's database does not work.", statusCode: Status)
            : context.Request.Path.StartsWithSegments("/api") ? Results.Problem(outage.Description, statusCode: Status)
            : await new Visit(context).RenderAsync<OutagePage>([health], Status);
    }

    private static bool UsesDatabase(HttpRequest request) =>
        !((string[])["/health", "/metrics", "/assets", "/runbook", "/openapi.json", "/api/problems"]).Any(start =>
            request.Path.StartsWithSegments(start)
        );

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
