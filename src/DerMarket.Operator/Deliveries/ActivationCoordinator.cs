using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Deliveries;

/// <summary>
/// Operates a day's periods in order: it collects the agents' ranges, orders the dispatch, and sends the calls.
/// </summary>
internal sealed class ActivationCoordinator(
    DeliveryRepository repository,
    DeliveryJournal journal,
    IClearingRepository clearings,
    PublishedDays days,
    SagaSender sender,
    DeliveryMonitor monitor,
    TimeProvider time
)
{
    public static readonly Receipt NoPeriodIsOpen = Receipt.Ignored("no period waits for a range");

    public static bool IsOver(BehaviorContext<DeliverySagaInstance> context) =>
        context.Saga.Operated == context.Saga.PeriodEnds.Length && context.Saga.HasAnswers;

    public static bool IsCurrent(BehaviorContext<DeliverySagaInstance, PeriodDispatched> context) =>
        context.Message.OrderId == context.Saga.Dispatching?.Id;

    public static Receipt ReceiveRange(BehaviorContext<DeliverySagaInstance, RangeReported> context)
    {
        var (delivery, reported) = (context.Saga, context.Message);
        var vpp = delivery.Vpps[reported.VppId];
        if (!vpp.TakesActivations)
        {
            return Receipt.Ignored("the agent took no activations when delivery began");
        }

        // A range that comes too late still shows that its agent is back.
        var isNext = reported.Period == delivery.Operated + 1;
        vpp.IsAwaited |= isNext || delivery.Requests.Deadline is not null || delivery.Dispatching is not null;
        if (!isNext || delivery.Dispatching is not null)
        {
            return Receipt.Ignored($"the next period is {delivery.Frozen + 1}");
        }

        Openings.Take(delivery, reported);
        vpp.Range = new PowerRange(reported.LeastMw, reported.MostMw);
        delivery.Requests.Unanswered.Remove(reported.VppId);
        return Receipt.Accepted;
    }

    /// <summary>Fixes who can be called today.</summary>
    public async Task BeginAsync(BehaviorContext<DeliverySagaInstance, ActualsReceived> context)
    {
        var delivery = context.Saga;
        var day = await days.GetAsync(context);
        delivery.Name = context.Message.Name;
        delivery.PeriodEnds = day.PeriodEnds;
        delivery.Enrol(day, await clearings.ListAgentsAsync(context.CancellationToken));
        delivery.OpensAt = time.GetUtcNow();
    }

    /// <summary>The next day may be waiting for this one's end.</summary>
    public void WakeNextDay(BehaviorContext<DeliverySagaInstance> context) =>
        sender.SendOnce(context, SagaQueue.Delivery, new DeliveryCameDue(context.Saga.DeliveryDate.AddDays(1)));

    /// <summary>Orders the next period's dispatch, once it has its actuals and waits for no agent.</summary>
    public async Task AdvanceAsync(BehaviorContext<DeliverySagaInstance> context)
    {
        var delivery = context.Saga;
        if (delivery.Dispatching is not null)
        {
            return;
        }

        var day = await days.GetAsync(context);
        if (delivery.OpensAt is not null)
        {
            await OpenAsync(context, day);
        }

        StopWaitingIfOverdue(delivery, day);
        if (delivery.Received.Contains(delivery.Operated) && delivery is { HasAnswers: true, OpensAt: null })
        {
            var actuals = await journal.ActualsAsync(delivery, delivery.Operated, context.CancellationToken);
            var vpps = day.Result.Vpps.Select(vpp => delivery.Vpps[vpp.Id]);
            delivery.Dispatching = new DispatchOrder(
                Guid.NewGuid(),
                delivery.Operated,
                actuals.SeriesMw,
                [.. vpps.Select(vpp => new VppReadiness(vpp.TakesActivations, vpp.Range))]
            )
            {
                Openings = delivery.Openings,
            };
            sender.BeginSolve(context, day.Parameters.UrgentBackoff);
        }
        else if (delivery.Requests.Unanswered.Count == 0)
        {
            delivery.Requests = new PendingRequests();
        }
    }

    /// <summary>Stores a period's dispatch, and sends each VPP its call.</summary>
    public async Task CallAsync(BehaviorContext<DeliverySagaInstance, PeriodDispatched> context)
    {
        var (delivery, order) = (context.Saga, context.Saga.Dispatching!);
        var day = await days.GetAsync(context);
        var period = context.Message.Period with { WasCalledLate = day.HasMissed(order.Period, time.GetUtcNow()) };
        delivery.NewEntries.Add(Journal.DeliveredPeriods.Entry(new PeriodKey(order.Period), period));
        delivery.Dispatching = null;
        delivery.Operated++;
        delivery.EndedUnits = context.Message.EndedUnits;
        foreach (var vpp in delivery.Vpps.Values)
        {
            vpp.Range = null;
        }

        var log = await journal.ReadAsync(delivery, context.CancellationToken);
        Ask(context, day, v => new ActivateReserve(
            delivery.DeliveryDate,
            day.Terms.ClearingId,
            order.Period + 1,
            period.Vpps[v].PowerMw,
            Series.Of(order.Period, earlier => log.Periods[earlier].Vpps[v].PowerMw)
        )
        {
            WantsOpening = !delivery.Vpps[day.Result.Vpps[v].Id].HasReported,
        });
        var silent = day.Result.Vpps.Where((_, v) => order.Vpps[v] is { TakesActivations: true, Range: null });
        context.AfterCommit(() => monitor.Operated(day, order.Period, period, silent.Select(vpp => vpp.Id)));
        context.AfterCommit(() => monitor.Solved(day, period));
        monitor.CountMisses(context, day, log);
    }

    /// <summary>
    /// Asks for the first ranges. The units and the fleets start where the day before ends, so it waits for one that
    /// has all its actuals and is still being called.
    /// </summary>
    private async Task OpenAsync(BehaviorContext<DeliverySagaInstance> context, PublishedDay day)
    {
        var delivery = context.Saga;
        var before = await repository.FindAsync(delivery.DeliveryDate.AddDays(-1), context.CancellationToken);
        if (
            before is { State: DeliveryState.Delivering, Live: null }
            && before.Received.Count == before.PeriodEnds.Length
        )
        {
            delivery.OpensAt = time.GetUtcNow() + day.Parameters.ResendTime;
            return;
        }

        delivery.OpensAt = null;
        delivery.OpeningUnits = (
            day.Inputs.Market.ContinuesRealState ? before?.EndedRuns(day.Times.Start) : null
        )?.ToDictionary(unit => unit.Key, unit => unit.Value.ConditionAt(day.Times.Start).ToState());
        Ask(context, day, _ => new ReportRange(delivery.DeliveryDate, day.Terms.ClearingId));
    }

    /// <summary>A silent agent is sent its call for one period more, as it may be back by the next.</summary>
    private void StopWaitingIfOverdue(DeliverySagaInstance delivery, PublishedDay day)
    {
        var (requests, now) = (delivery.Requests, time.GetUtcNow());
        requests.ExtendDeadlineAfterDowntime(now, now + day.Inputs.Market.ActivationTime);
        delivery.StopWaitingIfOverdue(now);
        if (requests.Deadline is null && now >= requests.BegunAt.AddMinutes(day.Terms.PeriodMinutes))
        {
            requests.ResendAt = null;
        }
    }

    /// <param name="message">The message to a VPP, by its place in the result.</param>
    private void Ask(BehaviorContext<DeliverySagaInstance> context, PublishedDay day, Func<int, IMessage> message)
    {
        var patience = day.Inputs.Market.ActivationTime;
        sender.Begin(
            context,
            day.Result.Vpps.Index()
                .Where(vpp => context.Saga.Vpps[vpp.Item.Id].TakesActivations)
                .ToDictionary(vpp => vpp.Item.Id, vpp => PendingRequest.Of(message(vpp.Index))),
            new Backoff(day.Parameters.ResendTime, patience / 4),
            time.GetUtcNow() + patience
        );
    }
}
