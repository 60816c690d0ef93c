using DerMarket.Contracts;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Deliveries;

/// <summary>
/// Settles a delivered day, again whenever a reading changes it, and sends each VPP its own statement.
/// </summary>
internal sealed class StatementIssuer(
    DeliveryRepository repository,
    PublishedDays days,
    SagaSender sender,
    DeliveryMonitor monitor,
    TimeProvider time
)
{
    /// <summary>How long a statement is resent. A VPP that is gone for good must not fill its queue.</summary>
    private static readonly TimeSpan ResendPeriod = TimeSpan.FromDays(7);

    public static Receipt Acknowledge(BehaviorContext<DeliverySagaInstance, StatementAcknowledged> context)
    {
        var (delivery, acknowledged) = (context.Saga, context.Message);
        if (acknowledged.Number != delivery.Vpps[acknowledged.VppId].Statement)
        {
            return Receipt.Ignored("that is not the latest statement");
        }

        if (!delivery.Requests.Unanswered.Remove(acknowledged.VppId))
        {
            return Receipt.Duplicate;
        }

        delivery.Requests = delivery.Requests.Unanswered.Count == 0 ? new PendingRequests() : delivery.Requests;
        return Receipt.Accepted;
    }

    /// <summary>Issues a statement to each VPP whose rows differ from those of its last one.</summary>
    public async Task IssueAsync(BehaviorContext<DeliverySagaInstance> context)
    {
        var delivery = context.Saga;
        var day = await days.GetAsync(context);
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
            delivery.NewEntries.Add(Journal.Statements.Entry(new StatementKey(vppId, statement.Number), statement));
            context.AfterCommit(() => monitor.Issued(statement));
            if (vpp.TakesActivations)
            {
                unanswered[vppId] = PendingRequest.Of(statement);
            }
        }

        monitor.CountMisses(context, day, log);
        sender.Begin(
            context,
            unanswered,
            new Backoff(day.Parameters.ResendTime, ResendPeriod / 4),
            unanswered.Count == 0 ? null : time.GetUtcNow() + ResendPeriod
        );
    }

    /// <summary>A reading shows a miss at once, though the statement waits for the end of the day.</summary>
    public async Task CountMissesAsync(BehaviorContext<DeliverySagaInstance> context) =>
        monitor.CountMisses(
            context,
            await days.GetAsync(context),
            await repository.ReadAsync(context.Saga, context.CancellationToken)
        );
}
