using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Live;

/// <summary>
/// Orders one re-plan at a time, and puts it in force. Dispatching goes on under the old plan meanwhile.
/// </summary>
internal sealed class ReplanCoordinator(SagaSender sender, LiveMonitor monitor, TimeProvider time)
{
    private static readonly TimeSpan ResendTime = TimeSpan.FromSeconds(30);

    public void OrderIfDue(BehaviorContext<DeliverySagaInstance> context)
    {
        var (live, now) = (context.Saga.Live!, time.GetUtcNow());
        if (live.Replanning?.Order is { } pending && HasBegun(live, pending, now))
        {
            // A plan for an hour that has begun would change awards that are being delivered.
            live.ReplanReason ??= pending.Reason;
            live.Replanning = null;
        }

        if (live.Times.NextWholeHour(now) >= live.Times.Periods)
        {
            live.ReplanReason = null;
        }
        else if (live.Replanning is var (order, resendAt))
        {
            if (now >= resendAt)
            {
                Send(context, order, now);
            }
        }
        else if (live.ReplanReason is { } reason && live.Dispatching is null && !context.Saga.WaitsForRange)
        {
            // It has waited for any dispatch that was due, and so knows the starts that this has ordered.
            var date = context.Saga.DeliveryDate;
            var uncalled = context.Saga.Vpps.Where(vpp => !vpp.Value.TakesActivations || !vpp.Value.IsAwaited);
            live.ReplanReason = null;
            Send(
                context,
                new ReplanOrder(
                    date,
                    Guid.NewGuid(),
                    now,
                    reason,
                    live.InForce,
                    live.State,
                    live.Observations,
                    [.. uncalled.Select(vpp => vpp.Key)]
                ),
                now
            );
        }
    }

    public void Store(BehaviorContext<DeliverySagaInstance, Replanned> context)
    {
        var (live, outcome) = (context.Saga.Live!, context.Message);
        if (
            live.Replanning?.Order is not { } order
            || order.Id != outcome.OrderId
            || HasBegun(live, order, time.GetUtcNow())
        )
        {
            return;
        }

        live.Replanning = null;
        live.ReplanFailure = outcome.Failure;
        if (outcome.Plan is { } plan)
        {
            live.InForce = live.InForce with { Plan = plan.Number };
            context.Saga.NewEntries.Add(Journal.Replans.Entry(new NumberKey(plan.Number), plan));
        }

        context.AfterCommit(() => monitor.Replanned(outcome));
    }

    private static bool HasBegun(LiveDelivery live, ReplanOrder order, DateTimeOffset now) =>
        live.Times.NextWholeHour(now) != live.Times.NextWholeHour(order.At);

    private void Send(BehaviorContext<DeliverySagaInstance> context, ReplanOrder order, DateTimeOffset now)
    {
        context.Saga.Live!.Replanning = new(order, now + ResendTime);
        sender.SendOnce(context, SagaQueue.ReplanSolver, order);
    }
}
