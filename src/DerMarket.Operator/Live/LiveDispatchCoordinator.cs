using DerMarket.Contracts;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Live;

/// <summary>
/// Takes a live day through its periods by the clock: it orders each dispatch, and stores its outcome.
/// </summary>
internal sealed class LiveDispatchCoordinator(
    DeliveryRepository repository,
    PublishedDays days,
    LiveDays liveDays,
    LiveAgentCalls agents,
    LivePeriodCloser periods,
    SagaSender sender,
    DeliveryMonitor periodMonitor,
    LiveMonitor monitor,
    TimeProvider time
)
{
    /// <summary>
    /// A dispatch that cannot be made within this time after it was due is missed, and is not made up.
    /// </summary>
    public static readonly TimeSpan MaxDelay = TimeSpan.FromSeconds(30);

    public static bool HasBegun(BehaviorContext<DeliverySagaInstance> context) => context.Saga.Live!.State is not null;

    public static bool IsOver(BehaviorContext<DeliverySagaInstance> context) =>
        context.Saga.Operated == context.Saga.Live!.Times.Periods;

    public async Task<Receipt> OpenAsync(BehaviorContext<DeliverySagaInstance, LiveDayOpened> context)
    {
        var day = await days.GetAsync(context);
        context.Saga.PeriodEnds = day.PeriodEnds;
        context.Saga.Live = LiveDelivery.Of(day.Times);
        return Receipt.Accepted;
    }

    /// <summary>Does what the clock asks for.</summary>
    public async Task AdvanceAsync(BehaviorContext<DeliverySagaInstance> context)
    {
        var (live, now) = (context.Saga.Live!, time.GetUtcNow());
        if (now < live.Times.Start)
        {
            return;
        }

        var day = await days.GetAsync(context);
        if (live.State is null)
        {
            await BeginAsync(context, day, now);
        }

        agents.ExcuseIfAbsent(context);
        if (StillWaitsForSolver(context, day, now))
        {
            return;
        }

        await periods.CloseEndedAsync(context, day, now);
        if (IsOver(context))
        {
            live.NextDispatchAt = null;
            return;
        }

        agents.CollectRanges(context, day);
        if (now >= live.NextDispatchAt && !context.Saga.WaitsForRange)
        {
            Order(context, day, now);
        }
    }

    /// <summary>Stores a dispatch, and sends each VPP its call. One that comes too late is dropped.</summary>
    public async Task CallAsync(BehaviorContext<DeliverySagaInstance, LiveDispatched> context)
    {
        var (live, state) = (context.Saga.Live!, context.Message.State);
        if (
            live.Dispatching?.Order is not { } order
            || order.Id != context.Message.OrderId
            || IsLate(live, order, time.GetUtcNow())
        )
        {
            return;
        }

        var (day, dispatch) = (await days.GetAsync(context), state.Dispatches[^1]);
        live.State = state;
        live.Dispatching = null;
        live.Dispatches++;
        live.LastDispatchAt = dispatch.At;
        live.SolverFailure = dispatch.Outcome.SolverFailure;
        live.Starts.AddRange(
            dispatch.OrderedRows.Select(row => new OrderedStart(
                row,
                dispatch.At,
                state.Units[row].ReadyAt ?? dispatch.At
            ))
        );
        context.Saga.NewEntries.Add(Journal.Dispatches.Entry(new NumberKey(live.Dispatches), dispatch));
        agents.Call(context, day, dispatch);
        context.AfterCommit(() => monitor.Dispatched(day, dispatch));
        context.AfterCommit(() => periodMonitor.Solved(day, dispatch.Outcome));
    }

    private static bool IsLate(LiveDelivery live, LiveOrder order, DateTimeOffset now) =>
        now - order.At > MaxDelay || live.Times.PeriodAt(now) > order.State.Period;

    /// <summary>The day starts from where the units and the forecast errors really ended the day before.</summary>
    private async Task BeginAsync(BehaviorContext<DeliverySagaInstance> context, PublishedDay day, DateTimeOffset now)
    {
        var (live, cancellation) = (context.Saga.Live!, context.CancellationToken);
        var before = await repository.FindAsync(day.Terms.DeliveryDate.AddDays(-1), cancellation);
        var dispatcher = (await liveDays.InForceAsync(day, live.InForce, cancellation)).Dispatcher;
        live.State = dispatcher.Open(before?.EndedRuns(live.Times.Start));
        foreach (var series in day.Inputs.Forecast.Series)
        {
            if (
                before?.Live?.Observations.GetValueOrDefault(series.Name) is { } last
                && live.Times.Start - last.At < TimeSpan.FromHours(1)
            )
            {
                live.Observations.TryAdd(series.Name, last);
            }
        }

        if (dispatcher.System.Units.Any(unit => live.State.Units[unit.Unit.Row].IsOn != unit.PlannedCondition(0).IsOn))
        {
            live.ReplanReason = "a start of the day with other units than planned";
        }

        // No dispatch was due before the day was cleared.
        if (day.Parameters.GateClosesAt > live.Times.Start)
        {
            live.NextDispatchAt = live.Times.StartOfStep(live.Times.StepAt(now));
        }

        await agents.BeginAsync(context, day);
    }

    private bool StillWaitsForSolver(
        BehaviorContext<DeliverySagaInstance> context,
        PublishedDay day,
        DateTimeOffset now
    )
    {
        var live = context.Saga.Live!;
        if (live.Dispatching is not var (order, resendAt))
        {
            return false;
        }

        if (IsLate(live, order, now))
        {
            live.Dispatching = null;
            live.NextDispatchAt = order.At;
            return false;
        }

        if (now >= resendAt)
        {
            Send(context, day, order, now);
        }

        return true;
    }

    private void Order(BehaviorContext<DeliverySagaInstance> context, PublishedDay day, DateTimeOffset now)
    {
        var live = context.Saga.Live!;
        var due = new[] { live.NextDispatchAt!.Value, live.Times.StartOfStep(live.Times.StepAt(now)) }.Max();

        // The solver needs some of the time that is allowed.
        var at =
            now - due <= LiveAgentCalls.MaxRangeWait + TimeSpan.FromSeconds(2) ? due : LiveDelivery.WholeSecond(now);
        var missed = live.MissUntil(at);
        context.AfterCommit(() => monitor.Missed(day.Terms.DeliveryDate, missed));
        live.NextDispatchAt = live
            .ManualCalls.SelectMany(call => (DateTimeOffset[])[call.From, call.Until])
            .Where(change => change > at)
            .Append(live.Times.NextStepAfter(at))
            .Min();
        var order = new LiveOrder(
            day.Terms.DeliveryDate,
            Guid.NewGuid(),
            at,
            live.InForce,
            live.State!,
            live.Observations,
            LiveAgentCalls.Readiness(context.Saga, day, at)
        );
        Send(context, day, order, now);
    }

    private void Send(
        BehaviorContext<DeliverySagaInstance> context,
        PublishedDay day,
        LiveOrder order,
        DateTimeOffset now
    )
    {
        context.Saga.Live!.Dispatching = new(order, now + new[] { day.Parameters.ResendTime, MaxDelay / 2 }.Min());
        sender.SendOnce(context, SagaQueue.LiveSolver, order);
    }
}
