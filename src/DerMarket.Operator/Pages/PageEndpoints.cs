using DerMarket.Operator.Api;
using DerMarket.Operator.Health;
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
    private const string MediaType = "text/html; charset=utf-8";

    /// <summary>What stands in for any page while the database is down.</summary>
    public static async Task<IResult> OutageAsync(HttpRequest request, HealthMonitor health) =>
        Results.Text(
            await ViewRenderer.RenderAsync<OutagePage>(health, request.Path.StartsWithSegments("/days") ? "../" : "./"),
            MediaType,
            statusCode: StatusCodes.Status503ServiceUnavailable
        );

    /// <summary>From the first page. An id may hold any character, so it goes into the query.</summary>
    public static string VppPath(string vppId) => $"vpp?id={Uri.EscapeDataString(vppId)}";

    public static IServiceCollection AddPages(this IServiceCollection services) =>
        services.AddSingleton<DayViews>().AddSingleton<PageRenderer>();

    public static void MapPages(this IEndpointRouteBuilder routes)
    {
        var pages = routes.MapGroup("").ExcludeFromDescription();
        pages.MapGet("/", async (HttpRequest request, PageRenderer renderer, CancellationToken cancellation) =>
            Results.Text(await renderer.OverviewAsync(request, cancellation), MediaType)
        );
        pages.MapGet("/vpp", async (string? id, PageRenderer renderer, CancellationToken cancellation) =>
            await renderer.VppAsync(id, cancellation) is { } page
                ? Results.Text(page, MediaType)
                : ClearingEndpoints.NotFound("That VPP is not in the market.")
        );
        pages.MapGet(
            "/days/{date}",
            (string date, HttpContext context, ClearingQueries queries, PageRenderer renderer) =>
                queries.ForDayAsync(date, day => DayAsync(day.DeliveryDate, context, renderer), context.RequestAborted)
        );
        pages.MapGet("/runbook", async () => Results.Text(await ViewRenderer.RenderAsync<RunbookPage>(), MediaType));
        foreach (var asset in WebAsset.All)
        {
            var bytes = System.Text.Encoding.UTF8.GetBytes(asset.Text);
            pages.MapGet($"/assets/{asset.Name}", () =>
                Results.Bytes(
                    bytes,
                    $"{asset.MediaType}; charset=utf-8",
                    entityTag: new EntityTagHeaderValue($"\"{asset.Hash}\"")
                )
            );
        }
    }

    private static async Task<IResult> DayAsync(DateOnly date, HttpContext context, PageRenderer renderer)
    {
        var version = $"\"{await renderer.DayVersionAsync(date, context.RequestAborted)}\"";
        context.Response.Headers.ETag = version;
        return context.Request.Headers.IfNoneMatch == version
            ? Results.StatusCode(StatusCodes.Status304NotModified)
            : Results.Text(await renderer.DayAsync(date, context.RequestAborted), MediaType);
    }
}
