using DerMarket.Grid.Clearing;
using DerMarket.Infrastructure.Health;
using DerMarket.Operator.Api;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Monitoring;
using DerMarket.Operator.Storage;
using DerMarket.Reports;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Net.Http.Headers;

namespace DerMarket.Operator.Pages;

/// <summary>The daemon's pages for people.</summary>
internal static class PageEndpoints
{
    private const string MediaType = "text/html; charset=utf-8";

    /// <summary>What stands in for any page while the database is down.</summary>
    public static async Task<IResult> OutageAsync(HttpRequest request, HealthMonitor health) =>
        Results.Text(
            await ViewRenderer.RenderAsync<OutagePage>(health, request.Path == "/" ? "./" : "../"),
            MediaType,
            statusCode: StatusCodes.Status503ServiceUnavailable
        );

    /// <param name="hostsAgents">Whether a whole case can be submitted over HTTP.</param>
    public static void MapPages(this IEndpointRouteBuilder routes, bool hostsAgents)
    {
        var pages = routes.MapGroup("").ExcludeFromDescription();
        pages.MapGet(
            "/",
            async (
                HttpRequest request,
                IClearingStore store,
                DeliveryStore deliveries,
                OperatorSettings settings,
                MissingForecastAlert watch,
                HealthMonitor health,
                TimeProvider time,
                CancellationToken cancellation
            ) =>
            {
                var now = await MarketSnapshot.ReadAsync(store, settings.Market, time.GetUtcNow(), cancellation);
                var hint = new SubmitCommandHint(
                    hostsAgents ? $"--to {request.Scheme}://{request.Host}" : "--broker AMQP_URL"
                );
                return Results.Text(
                    await ViewRenderer.RenderAsync<OverviewPage>(
                        now,
                        now.Rounds,
                        new MarketTimeFormat(settings.Market.Zone, now.Now),
                        hint,
                        await deliveries.ListAsync(
                            now.Days.LastOrDefault()?.DeliveryDate ?? default,
                            DateOnly.MaxValue.AddDays(-1),
                            cancellation
                        ),
                        watch,
                        health
                    ),
                    MediaType
                );
            }
        );
        pages.MapGet(
            "/days/{date}",
            (
                string date,
                ClearingQueries queries,
                DeliveryQueries deliveries,
                OperatorSettings settings,
                HealthMonitor health,
                TimeProvider time,
                CancellationToken cancellation
            ) =>
                queries.ForDayAsync(
                    date,
                    async day =>
                    {
                        var delivered =
                            day.State == ClearingState.Published
                                ? await deliveries.FindAsync(day.DeliveryDate, cancellation)
                                : null;
                        var page = await ViewRenderer.RenderAsync<DayPage>(
                            day,
                            delivered,
                            delivered?.Day.Result,
                            await queries.RoundsAsync(day.DeliveryDate, cancellation),
                            new MarketTimeFormat(settings.Market.Zone, time.GetUtcNow()),
                            health
                        );
                        return Results.Text(page, MediaType);
                    },
                    cancellation
                )
        );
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
}
