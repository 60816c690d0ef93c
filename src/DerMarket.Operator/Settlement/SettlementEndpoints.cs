using DerMarket.Contracts;
using DerMarket.Operator.Api;
using DerMarket.Operator.Deliveries;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Settlement;

/// <summary>
/// The HTTP API of settlement. Only it takes an adjustment, since no login on the broker has that right.
/// </summary>
internal static class SettlementEndpoints
{
    public const string AdjustmentsPath = "/api/adjustments";
    public const string InvoicesPath = "/api/invoices";

    public static IServiceCollection AddSettlement(this IServiceCollection services) =>
        services
            .AddSingleton<StatementIssuer>()
            .AddSingleton<Adjustments>()
            .AddSingleton<Invoices>()
            .AddSingleton<TrackRecords>()
            .AddHostedService(provider => provider.GetRequiredService<TrackRecords>());

    public static void MapSettlement(this IEndpointRouteBuilder routes)
    {
        routes
            .MapGet(
                "/api/clearings/{date}/statements",
                (string date, ClearingQueries clearings, DeliveryQueries deliveries, CancellationToken cancellation) =>
                    clearings.ForDayAsync(
                        date,
                        async day => Results.Ok(await deliveries.StatementsAsync(day.DeliveryDate, cancellation)),
                        cancellation
                    )
            )
            .Produces<StatementIssued[]>()
            .ProducesProblem(StatusCodes.Status400BadRequest)
            .ProducesProblem(StatusCodes.Status404NotFound)
            .Named("listStatements", "Every statement that was issued for a day. Each VPP's last is in force.");
        routes
            .MapGet("/api/settlement.csv", SumAsync)
            .Produces<string>(StatusCodes.Status200OK, "text/csv")
            .ProducesProblem(StatusCodes.Status400BadRequest)
            .Named(
                "sumSettlement",
                "Each VPP's money over the settled days between two dates, both included. Default: all."
            );
        routes
            .MapCommand<AdjustmentRequest, Receipt>(AdjustmentsPath, (services, request, cancellation) =>
                services.GetRequiredService<Adjustments>().SubmitAsync(request, cancellation)
            )
            .Named("adjustStatement", "Adds an amount by hand to a settled day, in a new statement.");
        routes
            .MapGet(InvoicesPath, (string? month, HttpContext context) => ForMonthAsync(month, context, Results.Ok))
            .Produces<Invoice[]>()
            .ProducesProblem(StatusCodes.Status400BadRequest)
            .Named("listInvoices", "Each VPP's invoice for a month, which is written as yyyy-MM.");
        routes
            .MapGet($"{InvoicesPath}.csv", (string? month, HttpContext context) =>
                ForMonthAsync(month, context, invoices =>
                    ResultDownloads.Csv($"invoices-{month}.csv", text => SettlementCsv.WriteInvoices(text, invoices))
                )
            )
            .Produces<string>(StatusCodes.Status200OK, "text/csv")
            .ProducesProblem(StatusCodes.Status400BadRequest)
            .Named("downloadInvoices", "The same invoices, with a row for each day and one for each total.");
        routes
            .MapGet("/api/records", (TrackRecords records, CancellationToken cancellation) =>
                records.ReadAsync(cancellation)
            )
            .Named("listRecords", $"Each VPP's record over the latest {TrackRecords.Days} settled days.");
    }

    private static async Task<IResult> ForMonthAsync(
        string? month,
        HttpContext context,
        Func<Invoice[], IResult> answer
    ) =>
        Invoices.MonthOf(month) is { } first
            ? answer(
                await context.RequestServices.GetRequiredService<Invoices>().OfMonthAsync(first, context.RequestAborted)
            )
            : Results.Problem("month must be written as yyyy-MM.", statusCode: StatusCodes.Status400BadRequest);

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
        return ResultDownloads.Csv("settlement.csv", text => SettlementCsv.WriteSums(text, statements));
    }
}
