using DerMarket.Grid.Clearing;
using DerMarket.Grid.Results;
using DerMarket.Infrastructure.Health;
using DerMarket.Operator.Api;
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
                OperatorSettings settings,
                HealthMonitor health,
                TimeProvider time,
                CancellationToken cancellation
            ) =>
                queries.ForDayAsync(
                    date,
                    async day =>
                        Results.Text(
                            await ViewRenderer.RenderAsync<DayPage>(
                                day,
                                day.State == ClearingState.Published
                                    ? ClearingResult.FromJson(
                                        (await queries.ResultJsonAsync(day.DeliveryDate, cancellation))!
                                    )
                                    : null,
                                await queries.RoundsAsync(day.DeliveryDate, cancellation),
                                new MarketTimeFormat(settings.Market.Zone, time.GetUtcNow()),
                                health
                            ),
                            MediaType
                        ),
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
