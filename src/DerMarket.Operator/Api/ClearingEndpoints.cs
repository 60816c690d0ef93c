using System.Globalization;
using DerMarket.Contracts;
using DerMarket.Messaging;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Monitoring;
using DerMarket.Operator.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Api;

/// <summary>The operator's HTTP API.</summary>
public static class ClearingEndpoints
{
    private const int ListedDays = 100;

    public static void MapClearings(this IEndpointRouteBuilder routes)
    {
        routes.MapGet("/", OverviewAsync);
        routes.MapGet("/api/clearings", async (Archive archive, CancellationToken cancellation) => Results.Json(await archive.ListAsync(ListedDays, cancellation), Wire.Json));
        routes.MapGet("/api/clearings/{date}", (string date, Archive archive, CancellationToken cancellation) => ForDateAsync(date, async day =>
            await archive.StatusAsync(day, cancellation) is { } status ? Results.Json(status, Wire.Json) : NotFound($"No forecast has opened {day:O}.")));
        routes.MapGet("/api/clearings/{date}/result", (string date, Archive archive, CancellationToken cancellation) => ForDateAsync(date, async day =>
            await archive.ResultJsonAsync(day, cancellation) is { } json ? Results.Text(json, "application/json") : NotFound($"{day:O} is not published.")));
        routes.MapGet("/api/agents", async (IClearingStore store, CancellationToken cancellation) => Results.Json(await store.ListAgentsAsync(cancellation), Wire.Json));
        routes.MapSubmission<ForecastPublished>("/api/forecasts", (services, body, cancellation) =>
            services.GetRequiredService<OperatorInbox>().ReceiveAsync(new Letter(Messaging.Route.Forecasts, Wire.NameOf(typeof(ForecastPublished)), body), cancellation));
    }

    private static IResult NotFound(string reason) => Results.Problem(reason, statusCode: StatusCodes.Status404NotFound);

    private static async Task<IResult> ForDateAsync(string text, Func<DateOnly, Task<IResult>> answer) =>
        DateOnly.TryParseExact(text, "yyyy-MM-dd", CultureInfo.InvariantCulture, DateTimeStyles.None, out var date)
            ? await answer(date)
            : Results.Problem("The date must be written as yyyy-MM-dd.", statusCode: StatusCodes.Status400BadRequest);

    private static async Task<IResult> OverviewAsync(Archive archive, ForecastWatch watch, CancellationToken cancellation)
    {
        var days = await archive.ListAsync(ListedDays, cancellation);
        string?[] lines =
        [
            "DerMarket",
            "",
            watch.MissingDate is { } missing ? $"ALERT: the forecast for {missing:O} is missing.\n" : null,
            days.Length == 0 ? "No day yet. Submit one with: dermarket submit CASE --to <this URL>" : null,
            .. days.Select(day => $"{day.DeliveryDate:O}  {day.State,-11}  round {day.Round,3}  {day.Cause}".TrimEnd()),
        ];
        return Results.Text(string.Concat(lines.OfType<string>().Select(line => line + "\n")), "text/plain; charset=utf-8");
    }
}
