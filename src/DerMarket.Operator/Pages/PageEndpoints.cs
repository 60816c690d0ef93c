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
public static class PageEndpoints
{
    private const string MediaType = "text/html; charset=utf-8";

    /// <param name="hostsAgents">Whether a whole case can be submitted over HTTP.</param>
    public static void MapPages(this IEndpointRouteBuilder routes, bool hostsAgents)
    {
        var pages = routes.MapGroup("").ExcludeFromDescription();
        pages.MapGet("/", async (HttpRequest request, IClearingStore store, OperatorSettings settings, ForecastWatch watch, TimeProvider time, CancellationToken cancellation) =>
            Results.Text(await Html.RenderAsync<OverviewPage>(new()
            {
                [nameof(OverviewPage.Now)] = await Situation.ReadAsync(store, settings.Market, time.GetUtcNow(), cancellation),
                [nameof(OverviewPage.SubmitTo)] = hostsAgents ? $"--to {request.Scheme}://{request.Host}" : "--broker AMQP_URL",
                [nameof(OverviewPage.IsForecastMissing)] = watch.MissingDate is not null,
            }), MediaType));
        pages.MapGet("/days/{date}", (string date, Archive archive, OperatorSettings settings, TimeProvider time, CancellationToken cancellation) =>
            archive.ForDayAsync(date, async day => Results.Text(await Html.RenderAsync<DayPage>(new()
            {
                [nameof(DayPage.Day)] = day,
                [nameof(DayPage.Result)] = day.State == ClearingState.Published ? ClearingResult.FromJson((await archive.ResultJsonAsync(day.DeliveryDate, cancellation))!) : null,
                [nameof(DayPage.Rounds)] = await archive.RoundsAsync(day.DeliveryDate, cancellation),
                [nameof(DayPage.Clock)] = new MarketClock(settings.Market.Zone, time.GetUtcNow()),
            }), MediaType), cancellation));
        foreach (var asset in Asset.All)
        {
            var bytes = System.Text.Encoding.UTF8.GetBytes(asset.Text);
            pages.MapGet($"/assets/{asset.Name}", () => Results.Bytes(bytes, $"{asset.MediaType}; charset=utf-8", entityTag: new EntityTagHeaderValue($"\"{asset.Hash}\"")));
        }
    }
}
