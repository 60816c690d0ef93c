using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Health;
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
    DayViews views,
    TrackRecords records,
    MissingForecastMonitor missingForecast,
    HealthMonitor health,
    TimeProvider time,
    IInboxBacklog? broker = null
)
{
    private readonly ClearingQueries _queries = new(repository);

    private Currency Currency => new(settings.Market.Currency);

    private MarketTimeFormat Clock => new(settings.Market.Zone, time.GetUtcNow());

    public async Task<string> OverviewAsync(HttpRequest request, CancellationToken cancellation)
    {
        var situation = await SituationAsync(cancellation);

        // Only a daemon that hosts the agents takes a whole case over HTTP.
        var hint = new SubmitCommandHint(
            broker is null ? $"--to {request.Scheme}://{request.Host}" : "--broker AMQP_URL"
        );
        return await ViewRenderer.RenderAsync<OverviewPage>(situation, situation.Market.Rounds, Clock, Currency, hint);
    }

    /// <summary>A VPP's page, or null for a VPP that is not in the market.</summary>
    public async Task<string?> VppAsync(string? id, CancellationToken cancellation)
    {
        var situation = await SituationAsync(cancellation);
        return Array.Find(situation.Market.Market.Vpps, vpp => vpp.Id == id) is { } known
            ? await ViewRenderer.RenderAsync<VppPage>(
                await VppRecord.ReadAsync(known, situation.Market, deliveries, cancellation),
                situation,
                Currency
            )
            : null;
    }

    /// <summary>
    /// It changes when the day's page may have, and is quick to find. An open page asks every second.
    /// </summary>
    public async Task<string> DayVersionAsync(DateOnly date, CancellationToken cancellation) =>
        Wire.Digest(
            new
            {
                Clearing = (await repository.FindAsync(date, cancellation))?.Version,
                Delivery = (await deliveries.FindAsync(date, cancellation))?.Version,
                Minute = time.GetUtcNow().ToUnixTimeSeconds() / 60,
                health.Problems,
            }
        );

    public async Task<string> DayAsync(DateOnly date, CancellationToken cancellation)
    {
        var stored = (await repository.FindAsync(date, cancellation))!;
        var day = ClearingQueries.StatusOf(stored);
        var delivery = day.State == ClearingState.Published ? await delivered.FindAsync(date, cancellation) : null;
        var result = delivery?.Day.Result;
        var (band, layout) = await views.OfAsync(ClearingSagaInstance.From(stored).Day, result, cancellation);
        var neighbours = await new[] { date.AddDays(-1), date.AddDays(1) }
            .ToAsyncEnumerable()
            .Where(async (other, token) => await repository.FindAsync(other, token) is not null)
            .ToArrayAsync(cancellation);
        var rounds = await _queries.RoundsAsync(date, cancellation);
        var currency = result?.Currency is { } code ? new Currency(code) : Currency;
        return await ViewRenderer.RenderAsync<DayPage>(
            day,
            delivery,
            delivery?.Status.Live is null ? null : await delivered.LiveLogAsync(date, cancellation),
            result,
            band,
            layout,
            neighbours,
            rounds,
            Clock,
            currency,
            health
        );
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
            missingForecast.MissingDate,
            await records.ReadAsync(cancellation),
            HasBroker: broker is not null
        );
    }
}
