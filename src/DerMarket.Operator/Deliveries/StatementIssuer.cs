using DerMarket.Contracts;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Deliveries;

/// <summary>
/// Settles a delivered day, again whenever a reading changes it, and sends each VPP its own statement.
/// </summary>
internal sealed class StatementIssuer(
    DeliveryRepository repository,
    PublishedDays days,
    DeliverySender sender,
    DeliveryMonitor monitor,
    TimeProvider time
)
{
    /// <summary>A VPP that is gone for good must not fill its queue.</summary>
    private static readonly TimeSpan ResendPeriod = TimeSpan.FromDays(7);

    public static Receipt Acknowledge(BehaviorContext<DeliverySagaInstance, StatementAcknowledged> context) =>
        context.Message.Number != context.Saga.Vpps[context.Message.VppId].Statement
            ? Receipt.Ignored("that is not the latest statement")
        : context.Saga.Requests.Unanswered.Remove(context.Message.VppId) ? Receipt.Accepted
        : Receipt.Duplicate;

    /// <summary>Issues a statement to each VPP whose rows differ from those of its last one.</summary>
    public async Task IssueAsync(BehaviorContext<DeliverySagaInstance> context)
    {
        var delivery = context.Saga;
        var day = await days.GetAsync(delivery.DeliveryDate, context.CancellationToken);
        var log = await repository.ReadAsync(delivery, context.CancellationToken);

        // An unanswered statement is still sent, and the last activation no longer.
        var unanswered = delivery.Requests.Unanswered.Where(one => delivery.Vpps[one.Key].Statement > 0).ToDictionary();
        foreach (var (v, vppId) in day.Result.Vpps.Select(vpp => vpp.Id).Index())
        {
            var vpp = delivery.Vpps[vppId];
            var rows = day.StatementRows(v, vpp.TakesActivations, log);
            if (Wire.Digest(rows) == vpp.StatementDigest)
            {
                continue;
            }

            vpp.Statement++;
            vpp.StatementDigest = Wire.Digest(rows);
            var statement = new StatementIssued(
                vppId,
                delivery.DeliveryDate,
                day.Terms.ClearingId,
                vpp.Statement,
                IsProvisional: rows.Any(row => !row.HasReading),
                rows,
                rows.Sum(row => row.Payment)
            );
            delivery.NewEntries.Add(Journal.Statements.Entry(statement, statement.Number, vppId));
            DeliverySender.AfterCommit(context, () => monitor.Issued(statement));
            if (vpp.TakesActivations)
            {
                unanswered[vppId] = PendingRequest.Of(statement);
            }
        }

        monitor.CountMisses(context, day, log);
        sender.Begin(delivery, unanswered, day.Parameters.ResendTime, ResendPeriod);
    }

    /// <summary>A reading shows a miss at once, though the statement waits for the end of the day.</summary>
    public async Task CountMissesAsync(BehaviorContext<DeliverySagaInstance> context) =>
        monitor.CountMisses(
            context,
            await days.GetAsync(context.Saga.DeliveryDate, context.CancellationToken),
            await repository.ReadAsync(context.Saga, context.CancellationToken)
        );

    public void ExpireIfDue(BehaviorContext<DeliverySagaInstance> context)
    {
        if (time.GetUtcNow() >= context.Saga.Requests.Deadline)
        {
            context.Saga.Requests = new PendingRequests();
        }
    }
}
