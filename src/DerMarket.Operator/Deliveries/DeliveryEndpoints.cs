using DerMarket.Contracts;
using DerMarket.Operator.Access;
using DerMarket.Operator.Api;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Deliveries;

/// <summary>The HTTP API of delivery.</summary>
internal static class DeliveryEndpoints
{
    public const string ConfirmationsPath = "/api/confirmations";
    public const string UndoingsPath = "/api/undoings";

    public static void MapDeliveries(this IEndpointRouteBuilder routes)
    {
        routes
            .MapCommand<DeliveryActRequest, Receipt>(ConfirmationsPath, (services, request, cancellation) =>
                services.GetRequiredService<DeliveryActs>().ConfirmAsync(request, cancellation)
            )
            .Requires(Policy.Operate)
            .Named(
                "confirmActuals",
                "Says that a day's unlikely actuals are true, so that later days learn from them."
            );
        routes
            .MapCommand<DeliveryActRequest, Receipt>(UndoingsPath, (services, request, cancellation) =>
                services.GetRequiredService<DeliveryActs>().UndoAsync(request, cancellation)
            )
            .Requires(Policy.Operate)
            .Named("undoDelivery", "Drops the delivery of a day that has not begun, and clears the day again.");
        var days = routes
            .MapGroup("/api/clearings/{date}")
            .Requires(Policy.Watch)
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
}
