using DerMarket.Contracts;
using DerMarket.Operator.Access;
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
                (
                    string date,
                    HttpContext context,
                    ClearingQueries clearings,
                    DeliveryQueries deliveries,
                    CancellationToken cancellation
                ) =>
                    clearings.ForDayAsync(
                        date,
                        async day =>
                            Results.Ok(
                                User.Of(context)
                                    .Share(await deliveries.StatementsAsync(day.DeliveryDate, cancellation), one =>
                                        one.VppId
                                    )
                            ),
                        cancellation
                    )
            )
            .Produces<StatementIssued[]>()
            .ProducesProblem(StatusCodes.Status400BadRequest)
            .ProducesProblem(StatusCodes.Status404NotFound)
            .Requires(Policy.Read)
            .Named("listStatements", "Every statement that was issued for a day. Each VPP's last is in force.");
        routes
            .MapGet("/api/settlement.csv", SumAsync)
            .Produces<string>(StatusCodes.Status200OK, "text/csv")
            .ProducesProblem(StatusCodes.Status400BadRequest)
            .Requires(Policy.Read)
            .Named(
                "sumSettlement",
                "Each VPP's money over the settled days between two dates, both included. Default: all."
            );
        routes
            .MapCommand<AdjustmentRequest, Receipt>(AdjustmentsPath, (services, request, cancellation) =>
                services.GetRequiredService<Adjustments>().SubmitAsync(request, cancellation)
            )
            .Requires(Policy.Operate)
            .Named("adjustStatement", "Adds an amount by hand to a settled day, in a new statement.");
        routes
            .MapGet(InvoicesPath, (string? month, HttpContext context) => ForMonthAsync(month, context, Results.Ok))
            .Produces<Invoice[]>()
            .ProducesProblem(StatusCodes.Status400BadRequest)
            .Requires(Policy.Read)
            .Named("listInvoices", "Each VPP's invoice for a month, which is written as yyyy-MM.");
        routes
            .MapGet($"{InvoicesPath}.csv", (string? month, HttpContext context) =>
                ForMonthAsync(month, context, invoices =>
                    ResultDownloads.Csv($"invoices-{month}.csv", text => SettlementCsv.WriteInvoices(text, invoices))
                )
            )
            .Produces<string>(StatusCodes.Status200OK, "text/csv")
            .ProducesProblem(StatusCodes.Status400BadRequest)
            .Requires(Policy.Read)
            .Named("downloadInvoices", "The same invoices, with a row for each day and one for each total.");
        routes
            .MapGet("/api/records", async (HttpContext context, TrackRecords records) =>
                User.Of(context)
                    .Share(await records.ReadAsync(context.RequestAborted, withFormer: true), one => one.VppId)
            )
            .Requires(Policy.Read)
            .Named("listRecords", $"Each VPP's record over the latest {TrackRecords.Days} settled days.");
    }

    private static async Task<IResult> ForMonthAsync(
        string? month,
        HttpContext context,
        Func<Invoice[], IResult> answer
    ) =>
        Invoices.MonthOf(month) is { } first
            ? answer(
                User.Of(context)
                    .Share(
                        await context
                            .RequestServices.GetRequiredService<Invoices>()
                            .OfMonthAsync(first, context.RequestAborted),
                        one => one.VppId
                    )
            )
            : Results.Problem("month must be written as yyyy-MM.", statusCode: StatusCodes.Status400BadRequest);

    private static async Task<IResult> SumAsync(
        string? from,
        string? to,
        HttpContext context,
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

        var statements = User.Of(context)
            .Share(await deliveries.StatementsAsync(first, last, cancellation), one => one.VppId);
        return ResultDownloads.Csv("settlement.csv", text => SettlementCsv.WriteSums(text, statements));
    }
}
