using DerMarket.Grid.Results;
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

    /// <param name="hostsAgents">Whether a whole case can be submitted over HTTP.</param>
    public static void MapPages(this IEndpointRouteBuilder routes, bool hostsAgents)
    {
        var pages = routes.MapGroup("").ExcludeFromDescription();
        pages.MapGet("/", async (HttpRequest request, IClearingStore store, OperatorSettings settings, ForecastWatch watch, TimeProvider time, CancellationToken cancellation) =>
        {
            var now = await Situation.ReadAsync(store, settings.Market, time.GetUtcNow(), cancellation);
            var hint = new SubmitHint(hostsAgents ? $"--to {request.Scheme}://{request.Host}" : "--broker AMQP_URL");
            return Results.Text(await Html.RenderAsync<OverviewPage>(now, now.Rounds, new MarketClock(settings.Market.Zone, now.Now), hint, watch), MediaType);
        });
        pages.MapGet("/days/{date}", (string date, Archive archive, OperatorSettings settings, TimeProvider time, CancellationToken cancellation) =>
            archive.ForDayAsync(date, async day => Results.Text(
                await Html.RenderAsync<DayPage>(
                    day,
                    day.State == ClearingState.Published ? ClearingResult.FromJson((await archive.ResultJsonAsync(day.DeliveryDate, cancellation))!) : null,
                    await archive.RoundsAsync(day.DeliveryDate, cancellation),
                    new MarketClock(settings.Market.Zone, time.GetUtcNow())),
                MediaType), cancellation));
        foreach (var asset in Asset.All)
        {
            var bytes = System.Text.Encoding.UTF8.GetBytes(asset.Text);
            pages.MapGet($"/assets/{asset.Name}", () => Results.Bytes(bytes, $"{asset.MediaType}; charset=utf-8", entityTag: new EntityTagHeaderValue($"\"{asset.Hash}\"")));
        }
    }
}
