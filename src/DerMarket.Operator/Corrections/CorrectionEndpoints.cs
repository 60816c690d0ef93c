using System.Text.Json.Serialization;
using DerMarket.Contracts;
using DerMarket.Grid.Results;
using DerMarket.Operator.Access;
using DerMarket.Operator.Api;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Intake;
using DerMarket.Operator.Sagas;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace DerMarket.Operator.Corrections;

/// <param name="Forecast">It takes the place of the day's, and needs an id of its own.</param>
/// <param name="Outages">They take the place of the day's. Default: those stay.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record CorrectionRequest(
    string Reason,
    ForecastPublished Forecast,
    OutageDescription[]? Outages = null
);

/// <param name="Reason">Null for revision 1.</param>
internal sealed record RevisionOutline(int Revision, string? Reason);

/// <summary>Only the HTTP API corrects a day, since no login on the broker has that right.</summary>
internal static class CorrectionEndpoints
{
    public const string Corrections = "/api/corrections";

    public static void MapCorrections(this IEndpointRouteBuilder routes)
    {
        routes
            .MapCommand<CorrectionRequest, Receipt>(Corrections, CorrectAsync)
            .Requires(Policy.Operate)
            .Named("correctDay", "Clears a published day again as a new revision, before its delivery begins.");
        routes
            .MapCommand<OutageEntry, Receipt>(OutagesByHand.Path, (services, entry, cancellation) =>
                services.GetRequiredService<OutagesByHand>().EnterAsync(entry, cancellation)
            )
            .Requires(Policy.Operate)
            .Named("enterOutage", "Sets or lifts one unit's or line's outage by hand, and keeps the day's others.");

        var revisions = routes
            .MapGroup("/api/clearings/{date}/revisions")
            .Requires(Policy.Watch)
            .ProducesProblem(StatusCodes.Status400BadRequest)
            .ProducesProblem(StatusCodes.Status404NotFound);
        revisions
            .MapGet("", (string date, ClearingQueries queries, CancellationToken cancellation) =>
                queries.ForDayAsync(
                    date,
                    async day => Results.Ok(await queries.RevisionsAsync(day, cancellation)),
                    cancellation
                )
            )
            .Produces<RevisionOutline[]>()
            .Named("listRevisions", "The published revisions of a day. The last is in force.");
        revisions
            .MapGet(
                "/{revision:int}",
                (string date, int revision, ClearingQueries queries, CancellationToken cancellation) =>
                    queries.ForDayAsync(
                        date,
                        async day =>
                            await queries.ResultJsonAsync(day, revision, cancellation) is { } json
                                ? Results.Text(json, "application/json")
                                : ClearingEndpoints.NotFound($"{day.DeliveryDate:O} has no revision {revision}."),
                        cancellation
                    )
            )
            .Produces<ClearingResult>()
            .Named("getRevision", "result.json as that revision published it.");
    }

    private static async Task<Receipt> CorrectAsync(
        IServiceProvider services,
        CorrectionRequest request,
        CancellationToken cancellation
    )
    {
        var (reason, forecast, outages) = request;
        var now = services.GetRequiredService<TimeProvider>().GetUtcNow();
        var day = await services.GetRequiredService<ClearingQueries>().StatusAsync(forecast.DeliveryDate, cancellation);
        if (ActByHand.ReasonProblem("a correction", reason) is { } lack)
        {
            return Receipt.Rejected(lack);
        }

        if (day is null)
        {
            return CollectionPhase.CannotCorrect;
        }

        if (SubmissionRules.Problem(forecast, now) is { } problem)
        {
            return Receipt.Rejected(problem);
        }

        var settings = services.GetRequiredService<OperatorSettings>();
        var periods = ForecastMapping.ToMarketDay(forecast, settings).Horizon.Periods;
        var order = new CorrectionOrder(
            reason,
            outages is null ? null : OutageInput.ToOutages(outages, settings.Network, periods)
        );
        var input = services.GetServices<IDayInput>().OfType<ForecastInput>().Single();
        return await input.SubmitAsync(
            forecast with
            {
                ClearNow = true,
            },
            order,
            services.GetRequiredService<SagaClient>(),
            now,
            cancellation
        );
    }
}
