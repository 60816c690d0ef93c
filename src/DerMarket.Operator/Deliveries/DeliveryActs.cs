using System.Text.Json.Serialization;
using DerMarket.Contracts;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Deliveries;

/// <summary>An act by hand on one day's delivery.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record DeliveryActRequest(DateOnly DeliveryDate, string Reason);

internal sealed record ActualsConfirmed(DateOnly DeliveryDate, string Reason);

/// <summary>Its JSON is part of the stored format.</summary>
/// <param name="ClearingId">Of the awards that were delivered.</param>
internal sealed record DeliveryUndone(DateOnly DeliveryDate, string ClearingId, string Reason);

/// <summary>What a person can do about a delivery that rests on doubtful actuals.</summary>
internal sealed class DeliveryActs(
    DeliveryRepository deliveries,
    IClearingRepository clearings,
    PublishedDays days,
    DayRevisions revisions,
    SagaClient saga,
    DeliveryMonitor monitor,
    TimeProvider time
)
{
    public async Task<Receipt> ConfirmAsync(DeliveryActRequest request, CancellationToken cancellation) =>
        ActByHand.ReasonProblem("a confirmation", request.Reason) is { } problem ? Receipt.Rejected(problem)
        : await deliveries.FindAsync(request.DeliveryDate, cancellation) is null
            ? Receipt.Rejected($"{request.DeliveryDate:O} has no actuals")
        : await saga.RequestAsync(
            SagaQueue.Delivery,
            new ActualsConfirmed(request.DeliveryDate, request.Reason),
            cancellation
        );

    /// <summary>
    /// Drops the delivery, and then clears the day again as a correction, since an agent follows no period of the same
    /// awards twice. If it fails between the two, it can be repeated.
    /// </summary>
    public async Task<Receipt> UndoAsync(DeliveryActRequest request, CancellationToken cancellation)
    {
        var (date, reason) = request;
        var day = await days.GetAsync(date, cancellation);
        var undone = new DeliveryUndone(date, day.Terms.ClearingId, reason);
        var isDelivered = await deliveries.FindAsync(date, cancellation) is not null;
        var isHalfDone =
            (await Journal.Undoings.FindAsync(clearings, date, cancellation))?.ClearingId == undone.ClearingId;
        var problem = ActByHand.ReasonProblem("an undoing", reason)
            ?? (time.GetUtcNow() >= day.Parameters.DayStart ? $"{date:O} has begun, so its calls stand" : null)
            ?? (day.Parameters.IsLive ? $"{date:O} is live, so nothing of it has been called yet" : null)
            ?? (isDelivered || isHalfDone ? null : $"{date:O} has no delivery to undo");
        if (problem is not null)
        {
            return Receipt.Rejected(problem);
        }

        await (isDelivered ? saga.RequestAsync(SagaQueue.Delivery, undone, cancellation) : Task.CompletedTask);
        var receipt = await saga.RequestAsync(
            SagaQueue.Clearing,
            await revisions.RepeatAsync(day, new CorrectionOrder(reason, Outages: null), cancellation),
            cancellation
        );
        return receipt.Outcome == Outcome.Accepted
            ? receipt with
            {
                Reason = $"the delivery is dropped, and {date:O} is cleared again",
            }
            : receipt;
    }

    /// <summary>The saga's last transition, after which it is deleted.</summary>
    public void Drop(BehaviorContext<DeliverySagaInstance, DeliveryUndone> context)
    {
        context.Saga.NewEntries.Add(Journal.Undoings.Entry(context.Message));
        context.AfterCommit(() =>
            monitor.ByHand(context.Message.DeliveryDate, "the delivery is undone", context.Message.Reason)
        );
    }
}
