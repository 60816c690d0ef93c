using System.Globalization;
using DerMarket.Grid.Results;
using DerMarket.Operator.Access;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Api;

/// <summary>The operator's HTTP API.</summary>
internal static class ClearingEndpoints
{
    private const int ListedDays = 100;

    public static void MapClearings(this IEndpointRouteBuilder routes)
    {
        routes
            .MapGet("/api/clearings", (ClearingQueries queries, CancellationToken cancellation) =>
                queries.ListAsync(ListedDays, cancellation)
            )
            .Requires(Policy.Watch)
            .Named("listClearings", $"The latest {ListedDays} days and their states, newest first.");
        routes
            .MapGet("/api/agents", (IClearingRepository repository, CancellationToken cancellation) =>
                repository.ListAgentsAsync(cancellation)
            )
            .Requires(Policy.Watch)
            .Named("listAgents", "When each agent last announced itself.");
        foreach (var input in routes.ServiceProvider.GetServices<IDayInput>())
        {
            routes
                .MapSubmission(input.MessageType, (services, message, cancellation) =>
                    services.GetRequiredService<OperatorInbox>().HandleAsync(message, cancellation)
                )
                .Named(input.OperationId, input.Summary);
        }

        var days = routes
            .MapGroup("/api/clearings/{date}")
            .Requires(Policy.Watch)
            .ProducesProblem(StatusCodes.Status400BadRequest)
            .ProducesProblem(StatusCodes.Status404NotFound);
        days.MapGet("", (string date, ClearingQueries queries, CancellationToken cancellation) =>
                queries.ForDayAsync(date, day => Task.FromResult(Results.Ok(day)), cancellation)
            )
            .Produces<ClearingStatus>()
            .Named("getClearing", "A day's state. The date is written as yyyy-MM-dd.");
        days.MapGet("/rounds", (string date, ClearingQueries queries, CancellationToken cancellation) =>
                queries.ForDayAsync(
                    date,
                    async day => Results.Ok(await queries.RoundsAsync(day.DeliveryDate, cancellation)),
                    cancellation
                )
            )
            .Produces<RoundReport[]>()
            .Named("listRounds", "The rounds that have been solved so far.");
        days.MapGet("/result", (string date, ClearingQueries queries, CancellationToken cancellation) =>
                queries.ForResultAsync(
                    date,
                    (_, json) => Task.FromResult(Results.Text(json, "application/json")),
                    cancellation
                )
            )
            .Produces<ClearingResult>()
            .Named("getResult", "result.json, once the day is published.");
        days.MapGet(
                "/files/{name}",
                (
                    string date,
                    string name,
                    ClearingQueries queries,
                    DeliveryQueries deliveries,
                    CancellationToken cancellation
                ) =>
                    queries.ForResultAsync(
                        date,
                        async (day, json) =>
                            await (
                                deliveries.DownloadAsync(day, name, cancellation)
                                ?? ResultDownloads.ServeAsync(name, json, await queries.RoundsAsync(day, cancellation))
                            ),
                        cancellation
                    )
            )
            .Produces<string>(StatusCodes.Status200OK, "text/csv", "text/html", "application/json")
            .Named(
                "download",
                "report.html, result.json, awards.csv, statements.csv, prices.csv, lines.csv, rounds.csv, "
                    + "loadings.csv, operation.csv or settlement.csv."
            );
    }

    public static RouteHandlerBuilder Named(this RouteHandlerBuilder route, string name, string summary) =>
        route
            .WithName(name)
            .WithSummary(summary)
            .WithTags("DerMarket")
            .ProducesProblem(StatusCodes.Status401Unauthorized)
            .ProducesProblem(StatusCodes.Status403Forbidden);

    internal static DateOnly? DateOf(string text) =>
        DateOnly.TryParseExact(text, "yyyy-MM-dd", CultureInfo.InvariantCulture, DateTimeStyles.None, out var date)
            ? date
            : null;

    internal static IResult NotFound(string reason) =>
        Results.Problem(reason, statusCode: StatusCodes.Status404NotFound);

    internal static async Task<IResult> ForDayAsync(
        this ClearingQueries queries,
        string text,
        Func<ClearingStatus, Task<IResult>> answer,
        CancellationToken cancellation
    )
    {
        if (DateOf(text) is not { } date)
        {
            return Results.Problem(
                "The date must be written as yyyy-MM-dd.",
                statusCode: StatusCodes.Status400BadRequest
            );
        }

        return await queries.StatusAsync(date, cancellation) is { } day
            ? await answer(day)
            : NotFound($"No forecast has opened {date:O}.");
    }

    private static Task<IResult> ForResultAsync(
        this ClearingQueries queries,
        string text,
        Func<DateOnly, string, Task<IResult>> answer,
        CancellationToken cancellation
    ) =>
        queries.ForDayAsync(
            text,
            async day =>
                await queries.ResultJsonAsync(day.DeliveryDate, cancellation) is { } json
                    ? await answer(day.DeliveryDate, json)
                    : NotFound($"{day.DeliveryDate:O} is not published."),
            cancellation
        );
}
