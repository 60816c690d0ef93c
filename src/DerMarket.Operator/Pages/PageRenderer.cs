using DerMarket.Contracts;
using DerMarket.Grid.Results;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Admissions;
using DerMarket.Operator.Api;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Health;
using DerMarket.Operator.Live;
using DerMarket.Operator.Monitoring;
using DerMarket.Operator.Settlement;
using DerMarket.Operator.Storage;
using DerMarket.Reports;
using Microsoft.AspNetCore.Http;

namespace DerMarket.Operator.Pages;

/// <summary>Gathers what each page shows, and renders it.</summary>
internal sealed class PageRenderer(
    OperatorSettings settings,
    IClearingRepository repository,
    DeliveryRepository deliveries,
    DeliveryQueries delivered,
    VppRoster roster,
    DayViews views,
    DayFigures figures,
    VppRecords vpps,
    TrackRecords records,
    MissingForecastMonitor missingForecast,
    HealthMonitor health,
    TimeProvider time,
    IInboxBacklog? broker = null
)
{
    private readonly ClearingQueries _queries = new(repository);

    private static IResult NoSuchVpp => ClearingEndpoints.NotFound("That VPP is not in the market.");

    public async Task<IResult> OverviewAsync(Visit visit, CancellationToken cancellation)
    {
        var situation = await SituationAsync(cancellation);
        var shedMwh = await figures.ShedMwhAsync(situation.Deliveries, cancellation);
        return await visit.RenderAsync<OverviewPage>([situation, situation.Market.Rounds, shedMwh, CurrencyOf(null)]);
    }

    public async Task<IResult> VppAsync(Visit visit, string vppId, CancellationToken cancellation)
    {
        if (!await roster.KnowsAsync(vppId, cancellation))
        {
            return NoSuchVpp;
        }

        var situation = await SituationAsync(cancellation);
        var record = await vpps.ReadAsync(vppId, situation, cancellation);
        return await visit.RenderAsync<VppPage>([record, situation, CurrencyOf(null)]);
    }

    public async Task<IResult> VppDayAsync(
        Visit visit,
        string vppId,
        ClearingStatus day,
        CancellationToken cancellation
    )
    {
        if (!await roster.KnowsAsync(vppId, cancellation))
        {
            return NoSuchVpp;
        }

        var date = day.DeliveryDate;
        var (delivery, live, result) = await InForceAsync(day, cancellation);
        var terms = ClearingSagaInstance.From((await repository.FindAsync(date, cancellation))!).Day;
        var statements = await delivered.StatementsAsync(date, cancellation);
        return await visit.RenderAsync<VppDayPage>([
            await vpps.DayAsync(vppId, day, delivery, cancellation),
            Array.FindAll(statements, statement => statement.VppId == vppId),
            delivery,
            live,
            result,
            result is null
                ? MarketTimeFormat.ClockOf(date, terms.PeriodMinutes, settings.Market.Zone)
                : DayClock.Of(result),
            CurrencyOf(result),
        ]);
    }

    /// <summary>
    /// It changes when the day's page may have, and is quick to find. An open page asks every second.
    /// </summary>
    public async Task<string> DayVersionAsync(Visit visit, DateOnly date, CancellationToken cancellation) =>
        Wire.Digest(
            new
            {
                Clearing = (await repository.FindAsync(date, cancellation))?.Version,
                Delivery = (await deliveries.FindAsync(date, cancellation))?.Version,
                Minute = time.GetUtcNow().ToUnixTimeSeconds() / 60,
                health.Problems,
                visit.User,
                visit.HasSession,
            }
        );

    public async Task<IResult> DayAsync(Visit visit, DateOnly date, CancellationToken cancellation)
    {
        var stored = (await repository.FindAsync(date, cancellation))!;
        var day = ClearingQueries.StatusOf(stored);
        var (delivery, live, result) = await InForceAsync(day, cancellation);
        var view = await views.OfAsync(ClearingSagaInstance.From(stored).Day, result, cancellation);
        var neighbours = await new[] { date.AddDays(-1), date.AddDays(1) }
            .ToAsyncEnumerable()
            .Where(async (other, token) => await repository.FindAsync(other, token) is not null)
            .ToArrayAsync(cancellation);
        return await visit.RenderAsync<DayPage>([
            day,
            delivery,
            live,
            result,
            view,
            day.IsRunning && result is not null ? null : view.Band,
            view.Layout,
            new DayClock(view.Band.PeriodStarts, TimeSpan.FromMinutes(view.Band.PeriodMinutes)),
            neighbours,
            await _queries.RoundsAsync(date, cancellation),
            CurrencyOf(result),
            health,
        ]);
    }

    private Currency CurrencyOf(ClearingResult? result) => new(result?.Currency ?? settings.Market.Currency);

    /// <summary>
    /// The result has the outages that now hold. While a correction runs, it is that of the revision before.
    /// </summary>
    private async Task<(DeliveredDay? Delivery, LiveLog? Live, ClearingResult? Result)> InForceAsync(
        ClearingStatus day,
        CancellationToken cancellation
    )
    {
        if (await delivered.FindAsync(day.DeliveryDate, cancellation) is not { } delivery)
        {
            var json = day.RevisionInForce > 0 ? await _queries.ResultJsonAsync(day.DeliveryDate, cancellation) : null;
            return (null, null, json is null ? null : ClearingResult.FromJson(json));
        }

        var live = delivery.Status.Live is null ? null : await delivered.LiveLogAsync(day.DeliveryDate, cancellation);
        return (delivery, live, delivery.Day.Result with { Outages = live?.Outages ?? delivery.Day.Inputs.Outages });
    }

    private async Task<Situation> SituationAsync(CancellationToken cancellation)
    {
        var market = await MarketSnapshot.ReadAsync(repository, settings.Market, time.GetUtcNow(), cancellation);
        var dates = market.Days.Select(day => day.DeliveryDate).DefaultIfEmpty(market.Tomorrow).ToArray();
        var listed = await deliveries.ListAsync(dates.Min(), dates.Max(), cancellation);
        var underWay = await delivered.UnderWayAsync(cancellation);
        return new Situation(
            market,
            await delivered.FindAsync(market.Tomorrow.AddDays(-1), cancellation),
            [.. underWay.UnionBy(listed, delivery => delivery.DeliveryDate)],
            health.Problems,
            missingForecast.MissingDates,
            await records.ReadAsync(cancellation, withFormer: true),
            HasBroker: broker is not null
        );
    }
}
