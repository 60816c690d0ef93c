using DerMarket.Operator.Access;
using DerMarket.Operator.Api;
using DerMarket.Reports;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Net.Http.Headers;

namespace DerMarket.Operator.Pages;

/// <summary>The daemon's pages for people.</summary>
internal static class PageEndpoints
{
    /// <summary>From the first page. An id may hold any character, so it goes into the query.</summary>
    public static string VppPath(string vppId, DateOnly? date = null) =>
        $"vpp?id={Uri.EscapeDataString(vppId)}{(date is null ? "" : $"&date={date:O}")}";

    /// <summary>It goes before the API, since the first writer of problems that fits a request answers it.</summary>
    public static IServiceCollection AddPages(this IServiceCollection services) =>
        services
            .AddSingleton<IProblemDetailsWriter, ProblemPageWriter>()
            .AddSingleton<DayViews>()
            .AddSingleton<DayFigures>()
            .AddSingleton<VppRecords>()
            .AddSingleton<PageRenderer>();

    /// <summary>A page's links are relative, so an address with a trailing slash is sent to the one without.</summary>
    public static RouteGroupBuilder MapPageGroup(this IEndpointRouteBuilder routes) =>
        routes
            .MapGroup("")
            .ExcludeFromDescription()
            .AddEndpointFilter(
                (invocation, next) =>
                    invocation.HttpContext.Request is { Path.Value: [_, .., '/'] } request
                        ? ValueTask.FromResult<object?>(
                            Results.Redirect(
                                Visit.RootOf(request) + request.Path.ToUriComponent().Trim('/') + request.QueryString,
                                preserveMethod: true
                            )
                        )
                        : next(invocation)
            );

    public static void MapPages(this IEndpointRouteBuilder routes)
    {
        var pages = routes.MapPageGroup();
        pages.MapGet("/", FirstAsync).Requires(Policy.Read);
        pages.MapGet("/vpp", VppAsync).Requires(Policy.Read);
        pages
            .MapGet(
                "/days/{date}",
                (string date, HttpContext context, ClearingQueries queries, PageRenderer renderer) =>
                    queries.ForDayAsync(
                        date,
                        day => DayAsync(day.DeliveryDate, context, renderer),
                        context.RequestAborted
                    )
            )
            .Requires(Policy.Watch);
        pages.MapGet("/runbook", (Visit visit) => visit.RenderAsync<RunbookPage>([])).Requires(Policy.Watch);

        foreach (var asset in WebAsset.All)
        {
            var bytes = System.Text.Encoding.UTF8.GetBytes(asset.Text);
            var version = new EntityTagHeaderValue($"\"{asset.Hash}\"");
            pages
                .MapGet($"/assets/{asset.Name}", () =>
                    Results.Bytes(bytes, $"{asset.MediaType}; charset=utf-8", entityTag: version)
                )
                .AllowAnonymous();
        }
    }

    private static async Task<IResult> FirstAsync(Visit visit, PageRenderer renderer, CancellationToken cancellation) =>
        visit.User!.VppId is { } own
            ? Results.Redirect($"./{VppPath(own)}")
            : await renderer.OverviewAsync(visit, cancellation);

    private static async Task<IResult> VppAsync(
        string? id,
        string? date,
        Visit visit,
        ClearingQueries queries,
        PageRenderer renderer,
        CancellationToken cancellation
    )
    {
        var vppId = id ?? visit.User!.VppId ?? "";
        if (!visit.User!.Sees(vppId))
        {
            return Results.Problem("A VPP sees only its own page.", statusCode: StatusCodes.Status403Forbidden);
        }

        return await (
            date is null
                ? renderer.VppAsync(visit, vppId, cancellation)
                : queries.ForDayAsync(date, day => renderer.VppDayAsync(visit, vppId, day, cancellation), cancellation)
        );
    }

    private static async Task<IResult> DayAsync(DateOnly date, HttpContext context, PageRenderer renderer)
    {
        var visit = new Visit(context);
        var version = $"\"{await renderer.DayVersionAsync(visit, date, context.RequestAborted)}\"";
        context.Response.Headers.ETag = version;
        return context.Request.Headers.IfNoneMatch == version
            ? Results.StatusCode(StatusCodes.Status304NotModified)
            : await renderer.DayAsync(visit, date, context.RequestAborted);
    }
}
