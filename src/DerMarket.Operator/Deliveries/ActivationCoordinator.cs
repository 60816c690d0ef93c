using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Operation;
using DerMarket.Grid.Periods;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Deliveries;

/// <summary>
/// Operates a day's periods in order: it collects the agents' ranges, dispatches, and sends the calls.
/// </summary>
internal sealed class ActivationCoordinator(
    DeliveryRepository repository,
    IClearingRepository clearings,
    PublishedDays days,
    DeliverySender sender,
    DeliveryMonitor monitor,
    TimeProvider time
)
{
    public static readonly Receipt NoPeriodIsOpen = Receipt.Ignored("no period waits for a range");

    /// <summary>Between two resends to an agent that is no longer waited for.</summary>
    private static readonly TimeSpan LongestLateWait = TimeSpan.FromMinutes(1);

    public static bool IsOver(BehaviorContext<DeliverySagaInstance> context) =>
        context.Saga.Operated == context.Saga.PeriodEnds.Length && context.Saga.HasAnswers;

    public static Receipt ReceiveRange(BehaviorContext<DeliverySagaInstance, RangeReported> context)
    {
        var (delivery, reported) = (context.Saga, context.Message);
        var vpp = delivery.Vpps[reported.VppId];
        if (!vpp.TakesActivations)
        {
            return Receipt.Ignored("the agent took no activations when delivery began");
        }

        // A range that comes too late still shows that its agent is back.
        vpp.IsAwaited |= delivery.Requests.Deadline is not null || reported.Period == delivery.Operated + 1;
        if (reported.Period != delivery.Operated + 1)
        {
            return Receipt.Ignored($"the next period is {delivery.Operated + 1}");
        }

        vpp.Range = new PowerRange(reported.LeastMw, reported.MostMw);
        delivery.Requests.Unanswered.Remove(reported.VppId);
        return Receipt.Accepted;
    }

    /// <summary>Fixes who can be called today, and asks them for their first range.</summary>
    public async Task BeginAsync(BehaviorContext<DeliverySagaInstance, ActualsReceived> context)
    {
        var delivery = context.Saga;
        var day = await days.GetAsync(delivery.DeliveryDate, context.CancellationToken);
        var agents = await clearings.ListAgentsAsync(context.CancellationToken);
        delivery.Name = context.Message.Name;
        delivery.PeriodEnds = day.PeriodEnds;
        foreach (var vpp in day.Result.Vpps)
        {
            delivery.Vpps[vpp.Id] = new VppDeliveryState
            {
                TakesActivations = agents.Any(agent => agent.VppId == vpp.Id && agent.TakesActivations),
            };
        }

        Ask(delivery, day, _ => new ReportRange(delivery.DeliveryDate, day.Terms.ClearingId));
    }

    /// <summary>Operates every period that has its actuals and waits for no agent.</summary>
    public async Task AdvanceAsync(BehaviorContext<DeliverySagaInstance> context)
    {
        var delivery = context.Saga;
        var day = await days.GetAsync(delivery.DeliveryDate, context.CancellationToken);
        StopWaitingIfOverdue(delivery, day);
        if (!IsReady())
        {
            return;
        }

        var log = await repository.ReadAsync(delivery, context.CancellationToken);
        while (IsReady())
        {
            Operate(context, day, log);
        }

        monitor.CountMisses(context, day, log);

        bool IsReady() => delivery.Received.Contains(delivery.Operated) && delivery.HasAnswers;
    }

    /// <summary>A silent agent is sent its call for one period more, as it may be back by the next.</summary>
    private void StopWaitingIfOverdue(DeliverySagaInstance delivery, PublishedDay day)
    {
        var (requests, now) = (delivery.Requests, time.GetUtcNow());
        requests.ExtendDeadlineAfterDowntime(now, now + day.Inputs.Market.ActivationTime);
        if (now >= requests.Deadline)
        {
            (requests.Deadline, requests.LongestWait) = (null, LongestLateWait);
            foreach (var vppId in requests.Unanswered.Keys)
            {
                delivery.Vpps[vppId].IsAwaited = false;
            }
        }

        if (requests.Deadline is null && now >= requests.BegunAt.AddMinutes(day.Terms.PeriodMinutes))
        {
            requests.ResendAt = null;
        }
    }

    private void Operate(BehaviorContext<DeliverySagaInstance> context, PublishedDay day, DeliveryLog log)
    {
        var (delivery, t) = (context.Saga, context.Saga.Operated);
        var vpps = Array.ConvertAll(day.Result.Vpps, vpp => delivery.Vpps[vpp.Id]);
        var readiness = Array.ConvertAll(vpps, vpp => new VppReadiness(vpp.TakesActivations, vpp.Range));
        var period = day.Dispatcher.Dispatch(
            day.Dispatcher.System.StateAfter(log.Periods.Select(one => one.Dispatch)),
            new Estimate(log.Actuals[t].SeriesMw),
            readiness
        ) with
        {
            WasCalledLate = day.HasMissed(t, time.GetUtcNow()),
        };

        log.Periods.Add(period);
        delivery.NewEntries.Add(Journal.OperatedPeriods.Entry(period, t));
        delivery.Operated++;
        foreach (var vpp in vpps)
        {
            vpp.Range = null;
        }

        Ask(delivery, day, v => new ActivateReserve(
            delivery.DeliveryDate,
            day.Terms.ClearingId,
            t + 1,
            period.Vpps[v].PowerMw,
            Series.Of(t, earlier => log.Periods[earlier].Vpps[v].PowerMw)
        ));
        DeliverySender.AfterCommit(context, () => monitor.Operated(day, t, period, readiness));
    }

    /// <param name="message">For a VPP, by its index.</param>
    private void Ask(DeliverySagaInstance delivery, PublishedDay day, Func<int, IMessage> message) =>
        sender.Begin(
            delivery,
            day.Result.Vpps.Index()
                .Where(vpp => delivery.Vpps[vpp.Item.Id].TakesActivations)
                .ToDictionary(vpp => vpp.Item.Id, vpp => PendingRequest.Of(message(vpp.Index))),
            day.Parameters.ResendTime,
            day.Inputs.Market.ActivationTime
        );
}
