using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Storage;

namespace DerMarket.Operator.Deliveries;

/// <summary>Reads what the operator has stored about its deliveries.</summary>
internal sealed class DeliveryQueries(
    DeliveryStore store,
    IClearingStore clearings,
    PublishedDays days,
    TimeProvider time
)
{
    /// <summary>Null unless the day is published.</summary>
    public async Task<DeliveredDay?> FindAsync(DateOnly date, CancellationToken cancellation)
    {
        PublishedDay day;
        try
        {
            day = await days.GetAsync(date, cancellation);
        }
        catch (BadMessageException)
        {
            return null;
        }

        var delivery = await store.FindAsync(date, cancellation)
            ?? new DeliverySagaInstance
            {
                CorrelationId = ClearingSagaInstance.IdOf(date),
                MachineState = nameof(DeliveryState.Published),
            };
        var log = await store.ReadAsync(delivery, cancellation);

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
        );
        return new DeliveredDay(
            day,
            delivery,
            status,
            log,
            Series.Of(vppIds.Length, v => day.StatementRows(v, TakesActivations(vppIds[v]), log))
        );

        bool TakesActivations(string vppId) =>
            delivery.Vpps.GetValueOrDefault(vppId)?.TakesActivations
            ?? agents.Any(agent => agent.VppId == vppId && agent.TakesActivations);
    }

    /// <summary>All that were ever issued for a day, in the order of their numbers.</summary>
    public Task<StatementIssued[]> StatementsAsync(DateOnly date, CancellationToken cancellation) =>
        Journal.Statements.ReadAsync(clearings, date, cancellation);

    /// <summary>Each VPP's latest statement for each settled day from one date to another.</summary>
    public async Task<List<StatementIssued>> StatementsAsync(DateOnly from, DateOnly to, CancellationToken cancellation)
    {
        List<StatementIssued> statements = [];
        foreach (var delivery in await store.ListAsync(from, to, cancellation))
        {
            var issued = await StatementsAsync(delivery.DeliveryDate, cancellation);
            statements.AddRange(issued.GroupBy(statement => statement.VppId, (_, own) => own.Last()));
        }

        return statements;
    }
}
