using DerMarket.Contracts;
using DerMarket.Operator.Api;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace DerMarket.Operator.Deliveries;

/// <summary>The HTTP API of delivery and settlement.</summary>
internal static class DeliveryEndpoints
{
    public static void MapDeliveries(this IEndpointRouteBuilder routes)
    {
        var days = routes
            .MapGroup("/api/clearings/{date}")
            .ProducesProblem(StatusCodes.Status400BadRequest)
            .ProducesProblem(StatusCodes.Status404NotFound);
        days.MapGet(
                "/delivery",
                (string date, ClearingQueries clearings, DeliveryQueries deliveries, CancellationToken cancellation) =>
                    clearings.ForDayAsync(
                        date,
                        day =>
                            deliveries.ForDeliveryAsync(
                                day.DeliveryDate,
                                delivered => Results.Ok(delivered.Status),
                                cancellation
                            ),
                        cancellation
                    )
            )
            .Produces<DeliveryStatus>()
            .Named("getDelivery", "How far a published day has been delivered.");
        days.MapGet(
                "/statements",
                (string date, ClearingQueries clearings, DeliveryQueries deliveries, CancellationToken cancellation) =>
                    clearings.ForDayAsync(
                        date,
                        async day => Results.Ok(await deliveries.StatementsAsync(day.DeliveryDate, cancellation)),
                        cancellation
                    )
            )
            .Produces<StatementIssued[]>()
            .Named("listStatements", "Every statement that was issued for a day. Each VPP's last is in force.");
        routes
            .MapGet("/api/settlement.csv", SumAsync)
            .Produces<string>(StatusCodes.Status200OK, "text/csv")
            .ProducesProblem(StatusCodes.Status400BadRequest)
            .Named(
                "sumSettlement",
                "Each VPP's money over the settled days between two dates, both included. Default: all."
            );
    }

    /// <summary>Answers with one of a delivery's files, or with null if the name is none of them.</summary>
    public static Task<IResult>? DownloadAsync(
        this DeliveryQueries deliveries,
        DateOnly date,
        string name,
        CancellationToken cancellation
    ) =>
        DeliveryCsvFiles.ByFileName.GetValueOrDefault(name) is { } write
            ? deliveries.ForDeliveryAsync(
                date,
                delivered => ResultDownloads.Csv($"{date:O}-{name}", text => write(text, delivered)),
                cancellation
            )
            : null;

    private static async Task<IResult> ForDeliveryAsync(
        this DeliveryQueries deliveries,
        DateOnly date,
        Func<DeliveredDay, IResult> answer,
        CancellationToken cancellation
    ) =>
        await deliveries.FindAsync(date, cancellation) is { } delivered
            ? answer(delivered)
            : ClearingEndpoints.NotFound($"{date:O} is not published.");

    private static async Task<IResult> SumAsync(
        string? from,
        string? to,
        DeliveryQueries deliveries,
        CancellationToken cancellation
    )
    {
        if (
            (ClearingEndpoints.DateOf(from ?? "1900-01-01"), ClearingEndpoints.DateOf(to ?? "3000-12-31"))
                is not
                ({ } first, { } last)
            || first > last
        )
        {
            return Results.Problem(
                "from and to must be written as yyyy-MM-dd, and in that order.",
                statusCode: StatusCodes.Status400BadRequest
            );
        }

        var statements = await deliveries.StatementsAsync(first, last, cancellation);
        return ResultDownloads.Csv("settlement.csv", text => DeliveryCsvFiles.WriteSums(text, statements));
    }
}
