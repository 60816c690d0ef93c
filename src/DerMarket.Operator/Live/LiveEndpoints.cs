using System.Text.Json.Serialization;
using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Grid.Live;
using DerMarket.Grid.Results;
using DerMarket.Operator.Access;
using DerMarket.Operator.Api;
using DerMarket.Operator.Deliveries;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Live;

/// <param name="Mw">What the VPP is to draw.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record ManualCallRequest(string VppId, double Mw, int Minutes, string Reason);

/// <param name="FirstPeriod">Counted from 1.</param>
internal sealed record ReplanOutline(int Number, DateTimeOffset At, string Reason, int FirstPeriod);

/// <summary>
/// The HTTP API of live days. Only it takes a call by hand, since no login on the broker has that right.
/// </summary>
internal static class LiveEndpoints
{
    public const string Calls = "/api/calls";
    public const string DispatchesFile = "dispatches.csv";

    private const int MaxMinutes = 24 * 60;

    public static void MapLiveDays(this IEndpointRouteBuilder routes)
    {
        routes
            .MapCommand<ManualCallRequest, Receipt>(Calls, CallAsync)
            .Requires(Policy.Operate)
            .Named("callByHand", "Holds a VPP at a power within its range, for some minutes of today.");

        var days = routes
            .MapGroup("/api/clearings/{date}")
            .Requires(Policy.Watch)
            .ProducesProblem(StatusCodes.Status400BadRequest)
            .ProducesProblem(StatusCodes.Status404NotFound);
        days.MapGet($"/files/{DispatchesFile}", (string date, HttpContext context) =>
                ForLiveDayAsync(date, context, live =>
                    ResultDownloads.Csv($"{live.Day.Terms.DeliveryDate:O}-{DispatchesFile}", live.WriteDispatches)
                )
            )
            .Produces<string>(StatusCodes.Status200OK, "text/csv")
            .Named("downloadDispatches", "Every dispatch of a live day so far.");
        days.MapGet("/replans", (string date, HttpContext context) =>
                ForLiveDayAsync(date, context, live =>
                    Results.Ok(
                        Array.ConvertAll(live.Replans, plan => new ReplanOutline(
                            plan.Number,
                            plan.At,
                            plan.Reason,
                            plan.FirstPeriod
                        ))
                    )
                )
            )
            .Produces<ReplanOutline[]>()
            .Named("listReplans", "The re-plans of a live day. The last is in force.");
        days.MapGet("/replans/{number:int}", (string date, int number, HttpContext context) =>
                ForLiveDayAsync(date, context, live =>
                    Array.Find(live.Replans, plan => plan.Number == number) is { } found
                        ? Results.Text(ResultJson.Write(found), "application/json")
                        : ClearingEndpoints.NotFound($"{live.Day.Terms.DeliveryDate:O} has no re-plan {number}.")
                )
            )
            .Produces<Replan>()
            .Named("getReplan", "The schedules and awards of the whole day, as that re-plan left them.");
    }

    private static Task<IResult> ForLiveDayAsync(string date, HttpContext context, Func<LiveLog, IResult> answer) =>
        context
            .RequestServices.GetRequiredService<ClearingQueries>()
            .ForDayAsync(
                date,
                async day =>
                    await context
                        .RequestServices.GetRequiredService<DeliveryQueries>()
                        .LiveLogAsync(day.DeliveryDate, context.RequestAborted)
                        is { } live
                        ? answer(live)
                        : ClearingEndpoints.NotFound($"{day.DeliveryDate:O} is no published live day."),
                context.RequestAborted
            );

    private static async Task<Receipt> CallAsync(
        IServiceProvider services,
        ManualCallRequest request,
        CancellationToken cancellation
    )
    {
        var (vppId, mw, minutes, reason) = request;
        if (ActByHand.ReasonProblem("a call by hand", reason) is { } problem)
        {
            return Receipt.Rejected(problem);
        }

        if (minutes is < 1 or > MaxMinutes)
        {
            return Receipt.Rejected($"minutes is {minutes}, but must be from 1 to {MaxMinutes}");
        }

        var (now, live) = (
            services.GetRequiredService<TimeProvider>().GetUtcNow(),
            services.GetRequiredService<LiveInputs>()
        );
        var date = LocalDay.Containing(now, services.GetRequiredService<OperatorSettings>().Market.Zone).Date;
        var day = await live.DayAtAsync(date, now, cancellation);
        return day.Result.Vpps.Any(vpp => vpp.Id == vppId)
            ? await live.SendAsync(day, new ManualCallReceived(date, vppId, mw, minutes, reason), cancellation)
            : Receipt.Rejected($"VPP {Wire.Printable(vppId)} is not in the result of {date:O}");
    }
}
