using DerMarket.Contracts;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Settlement;

/// <summary>
/// Settles a delivered day, again whenever something changes it, and sends each VPP its own statement.
/// </summary>
internal sealed class StatementIssuer(
    DeliveryJournal deliveryJournal,
    IClearingRepository journal,
    PublishedDays days,
    SagaSender sender,
    DeliveryMonitor monitor,
    TrackRecords records,
    DeliveryArchive archive,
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

    public bool AreMetersDue(BehaviorContext<DeliverySagaInstance> context) =>
        time.GetUtcNow() >= context.Saga.MetersDueAt;

    /// <summary>Issues a statement to each VPP whose day differs from its last one.</summary>
    public async Task IssueAsync(BehaviorContext<DeliverySagaInstance> context)
    {
        var (delivery, cancellation) = (context.Saga, context.CancellationToken);
        var day = await days.GetAsync(context);
        AwaitMeters(delivery, day);
        var settled = VppSettlement.Of(day, delivery, await deliveryJournal.ReadAsync(delivery, cancellation));
        delivery.MetersDueAt = settled.Any(own => own.IsProvisional) ? delivery.MetersDueAt : null;
        var issued = (await Journal.Statements.ReadAsync(journal, delivery.DeliveryDate, cancellation)).ToLookup(one =>
            one.VppId
        );

        // An unanswered statement is still sent, and the last activation no longer.
        var unanswered = delivery.Requests.Unanswered.Where(one => delivery.Vpps[one.Key].Statement > 0).ToDictionary();
        foreach (var own in settled)
        {
            var (vpp, last) = (delivery.Vpps[own.VppId], issued[own.VppId].LastOrDefault());
            var reason =
                last is null ? null
                : vpp.Statement == 0 ? $"The delivery that statement {last.Number} settled was undone."
                : ChangeSince(last, own, day);
            vpp.Record = TrackRecord.Of(own.Periods, day.Inputs.Horizon.PeriodHours);
            if (last is not null && reason is null)
            {
                continue;
            }

            vpp.Statement = (last?.Number ?? 0) + 1;
            var statement = StatementOf(own, day, vpp.Statement) with { Reason = reason };
            delivery.NewEntries.Add(Journal.Statements.Entry(new StatementKey(own.VppId, vpp.Statement), statement));
            context.AfterCommit(() => monitor.Issued(statement));
            if (vpp.TakesActivations)
            {
                unanswered[own.VppId] = PendingRequest.Of(statement);
            }
        }

        monitor.CountMisses(context, settled);
        context.AfterCommit(records.Invalidate);
        context.AfterCommit(() => archive.SaveAsync(delivery.DeliveryDate, CancellationToken.None));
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
            await deliveryJournal.ReadAsync(context.Saga, context.CancellationToken)
        );

    /// <summary>
    /// Null if nothing has changed. An earlier release's statement is not issued again for lacking a basis.
    /// </summary>
    private static string? ChangeSince(StatementIssued last, VppSettlement now, PublishedDay day)
    {
        var read = now
            .Rows.Zip(last.Rows)
            .Where(row =>
                row.First.HasReading && (!row.Second.HasReading || row.First.MeteredMw != row.Second.MeteredMw)
            )
            .Select(row => row.First.Period)
            .ToArray();
        string?[] changes =
        [
            read switch
            {
                [] => null,
                [var only] => $"The reading of period {only} is new.",
                _ => $"The readings of {read.Length} periods, from period {read[0]} to period {read[^1]}, are new.",
            },
            last.IsProvisional && !now.IsProvisional && now.Rows.Count(row => !row.HasReading) is > 0 and var unread
                ? $"After settlement.meterDays ({day.Inputs.Market.Settlement.MeterDays}), the baseline stands in for "
                    + $"the missing readings: {unread} of {now.Rows.Length}."
                : null,
            .. now.Adjustments.Skip(last.Adjustments?.Length ?? 0).Select(one => $"Adjusted by hand: {one.Reason}"),
        ];
        return string.Join(' ', changes.OfType<string>()) is [_, ..] text ? text : null;
    }

    /// <summary>The wait begins with the first statement, and not before the day's end.</summary>
    private void AwaitMeters(DeliverySagaInstance delivery, PublishedDay day)
    {
        var (rules, now) = (day.Inputs.Market.Settlement, time.GetUtcNow());
        if (rules.HasDamages && delivery.State != DeliveryState.Settled)
        {
            delivery.MetersDueAt =
                rules.MeterDays == 0 ? now : new[] { now, day.PeriodEnds[^1] }.Max().AddDays(rules.MeterDays);
        }

        delivery.AreMetersOverdue |= now >= delivery.MetersDueAt;
    }

    private StatementIssued StatementOf(VppSettlement own, PublishedDay day, int number) =>
        new(
            own.VppId,
            day.Terms.DeliveryDate,
            day.Terms.ClearingId,
            number,
            own.IsProvisional,
            own.Rows,
            own.Amounts.Payment
        )
        {
            IssuedAt = TimeZoneInfo.ConvertTime(time.GetUtcNow(), day.Inputs.Market.Zone),
            Currency = day.Inputs.Market.Currency,
            Terms = StatementRows.TermsOf(day.Inputs.Market, own.Periods),
            Adjustments = own.Adjustments is [] ? null : own.Adjustments,
        };
}
