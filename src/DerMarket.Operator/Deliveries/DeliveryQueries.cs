using DerMarket.Contracts;
using DerMarket.Core.Days;
using DerMarket.Operator.Live;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Settlement;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Deliveries;

/// <summary>Reads what the operator has stored about its deliveries.</summary>
internal sealed class DeliveryQueries(
    OperatorSettings settings,
    DeliveryRepository repository,
    DeliveryJournal journal,
    IClearingRepository clearings,
    PublishedDays days,
    TimeProvider time
)
{
    private DateOnly Today => LocalDay.Containing(time.GetUtcNow(), settings.Market.Zone).Date;

    /// <summary>A day's delivery, or null unless the day is published.</summary>
    public async Task<DeliveredDay?> FindAsync(DateOnly date, CancellationToken cancellation)
    {
        if (await PublishedAsync(date, cancellation) is not { } day)
        {
            return null;
        }

        var delivery = await DeliveryOfAsync(day, cancellation);
        var log = await journal.ReadAsync(delivery, cancellation);

        // The journal was read later, and may be a period ahead.
        log = log with { Periods = log.Periods[..delivery.Operated] };
        var agents = await clearings.ListAgentsAsync(cancellation);
        var vppIds = Array.ConvertAll(day.Result.Vpps, vpp => vpp.Id);
        var status = new DeliveryStatus(
            delivery.State,
            delivery.Operated,
            delivery.MissingPeriods(time.GetUtcNow()),
            delivery.State == DeliveryState.Delivering
                ? Array.FindAll(vppIds, vppId => !delivery.Vpps[vppId].IsAwaited)
                : [],
            Array.FindAll(vppIds, vppId => !TakesActivations(vppId)),
            [.. delivery.Requests.Unanswered.Keys]
        )
        {
            Doubts = delivery.Doubts?.Values.ToArray(),
            Live = delivery.Live is { } live ? LiveStatus.Of(live, day, time.GetUtcNow()) : null,
        };
        return new DeliveredDay(day, delivery, status, log, VppSettlement.Of(day, delivery, log));

        bool TakesActivations(string vppId) =>
            delivery.Vpps.GetValueOrDefault(vppId)?.TakesActivations
            ?? day.TakesActivations(vppId, agents.FirstOrDefault(agent => agent.VppId == vppId));
    }

    /// <summary>Null unless the day is published and live.</summary>
    public async Task<LiveLog?> LiveLogAsync(DateOnly date, CancellationToken cancellation) =>
        await PublishedAsync(date, cancellation) is { Parameters.IsLive: true } day
            ? await LiveLog.ReadAsync(clearings, day, cancellation)
            : null;

    /// <summary>Null unless today is published and live.</summary>
    public async Task<LiveStatus?> LiveTodayAsync(CancellationToken cancellation)
    {
        // A day whose saga could not even begin is overdue too.
        var live = (await repository.FindAsync(Today, cancellation))?.Live;
        return
            (live is not null || settings.Market.Delivery.Live)
            && await PublishedAsync(Today, cancellation) is { Parameters.IsLive: true } day
            ? LiveStatus.Of(live ?? LiveDelivery.Of(day.Times), day, time.GetUtcNow())
            : null;
    }

    /// <summary>The days that are being delivered, and today if its first actuals are overdue.</summary>
    public async Task<DeliverySagaInstance[]> UnderWayAsync(CancellationToken cancellation)
    {
        var underWay = await repository.UnderWayAsync(cancellation);
        return
            await IsDueAsync(Today, cancellation)
            && await PublishedAsync(Today, cancellation) is { } day
            && await DeliveryOfAsync(day, cancellation) is { State: DeliveryState.Published } waiting
            ? [.. underWay, waiting]
            : underWay;
    }

    /// <summary>All that were ever issued for a day, in the order of their numbers.</summary>
    public Task<StatementIssued[]> StatementsAsync(DateOnly date, CancellationToken cancellation) =>
        Journal.Statements.ReadAsync(clearings, date, cancellation);

    /// <summary>Each VPP's latest statement for each settled day from one date to another.</summary>
    public async Task<List<StatementIssued>> StatementsAsync(DateOnly from, DateOnly to, CancellationToken cancellation)
    {
        List<StatementIssued> statements = [];
        foreach (var delivery in await repository.ListAsync(from, to, cancellation))
        {
            var issued = await StatementsAsync(delivery.DeliveryDate, cancellation);

            // Those of a delivery that was undone are not in force.
            statements.AddRange(
                issued
                    .Where(one => delivery.Vpps.GetValueOrDefault(one.VppId)?.Statement == one.Number)
                    .OrderBy(one => one.VppId, StringComparer.Ordinal)
            );
        }

        return statements;
    }

    private async Task<PublishedDay?> PublishedAsync(DateOnly date, CancellationToken cancellation)
    {
        try
        {
            return await days.GetAsync(date, cancellation);
        }
        catch (BadMessageException)
        {
            return null;
        }
    }

    private async Task<DeliverySagaInstance> DeliveryOfAsync(PublishedDay day, CancellationToken cancellation)
    {
        var date = day.Terms.DeliveryDate;
        var delivery = await repository.FindAsync(date, cancellation)
            ?? new DeliverySagaInstance
            {
                CorrelationId = SagaId.Of(date),
                MachineState = nameof(DeliveryState.Published),
            };
        if (delivery.State == DeliveryState.Published && !day.Parameters.IsLive && await IsDueAsync(date, cancellation))
        {
            delivery.PeriodEnds = day.PeriodEnds;
        }

        return delivery;
    }

    /// <summary>A market need not deliver at all. One that did so yesterday is expected to do so today.</summary>
    private async Task<bool> IsDueAsync(DateOnly date, CancellationToken cancellation) =>
        date == Today && await repository.FindAsync(date.AddDays(-1), cancellation) is { Operated: > 0 };
}
