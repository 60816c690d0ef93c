using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Live;
using DerMarket.Grid.Operation;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Live;

/// <summary>
/// What the operator says to the agents on a live day. At each period's start it asks for their ranges,
/// and after each dispatch it sends their calls. An agent of an earlier release gets one call a period, and answers it
/// with its next range.
/// </summary>
internal sealed class LiveAgentCalls(IClearingRepository clearings, SagaSender sender, TimeProvider time)
{
    /// <summary>No silent agent holds up a dispatch for longer, whatever the market's deadline is.</summary>
    public static readonly TimeSpan MaxRangeWait = TimeSpan.FromSeconds(20);

    public static VppReadiness[] Readiness(DeliverySagaInstance delivery, PublishedDay day, DateTimeOffset at)
    {
        var (live, state) = (delivery.Live!, delivery.Live!.State!);
        return Series.Of(day.Result.Vpps.Length, v =>
        {
            var (vppId, vpp) = (day.Result.Vpps[v].Id, delivery.Vpps[day.Result.Vpps[v].Id]);
            var range = vpp.IsAwaited ? vpp.Range : null;
            if (!vpp.TakesLiveCalls)
            {
                // Its one call counts for the whole period, so it gets its baseline if that has begun.
                return new VppReadiness(vpp.TakesActivations, at == live.Times.StartOf(state.Period) ? range : null)
                {
                    Held = state.Dispatches.LastOrDefault()?.Outcome.Vpps[v],
                    IsExcused = vpp.IsExcused,
                };
            }

            var byHand = live.ManualCalls.FindLast(call => call.VppId == vppId && call.From <= at);
            return new VppReadiness(TakesActivations: true, range)
            {
                Held = at < byHand?.Until && range is { } own ? new VppCall(own.Nearest(byHand.PowerMw), own, 0) : null,
                IsExcused = vpp.IsExcused,
            };
        });
    }

    /// <summary>Fixes what each agent takes today.</summary>
    public async Task BeginAsync(BehaviorContext<DeliverySagaInstance> context, PublishedDay day) =>
        context.Saga.Enrol(day, await clearings.ListAgentsAsync(context.CancellationToken));

    /// <summary>
    /// After its own absence the operator cannot know whether a call came in time. It therefore no longer knows that
    /// fleet's state, and takes whatever range it reports for the rest of the day.
    /// </summary>
    public void ExcuseIfAbsent(BehaviorContext<DeliverySagaInstance> context)
    {
        var (delivery, now) = (context.Saga, time.GetUtcNow());
        if (!delivery.Requests.IsWokenLate(now))
        {
            return;
        }

        delivery.Live!.WasAbsent = true;
        delivery.Requests.ExtendDeadlineAfterDowntime(now, now + MaxRangeWait);
        var mayBeLate = now - delivery.Live.LastDispatchAt > LiveDispatchCoordinator.MaxDelay;
        foreach (var vppId in delivery.Requests.Unanswered.Keys)
        {
            var vpp = delivery.Vpps[vppId];
            vpp.IsExcused |= mayBeLate && vpp.IsAwaited && HasUnansweredCall(delivery, vppId);
        }
    }

    /// <summary>Asks for the present period's ranges, once, and stops waiting for an agent that is silent.</summary>
    public void CollectRanges(BehaviorContext<DeliverySagaInstance> context, PublishedDay day)
    {
        var (delivery, t) = (context.Saga, context.Saga.Operated);
        delivery.StopWaitingIfOverdue(time.GetUtcNow());
        if (delivery.Live!.HasAsked)
        {
            return;
        }

        Dictionary<string, PendingRequest> requests = [];
        foreach (var (_, vppId, vpp) in Called(delivery, day).Where(one => one.State.Range is null))
        {
            requests[vppId] = PendingRequest.Of(
                vpp.TakesLiveCalls || t == 0 ? RangeRequest(day, vpp) : Activation(day, vpp, vpp.MeansMw)
            );
        }

        delivery.Live.HasAsked = true;
        Ask(context, day, requests, new[] { day.Inputs.Market.ActivationTime, MaxRangeWait }.Min());
    }

    public void Call(BehaviorContext<DeliverySagaInstance> context, PublishedDay day, LiveDispatch dispatch)
    {
        var (delivery, live, t) = (context.Saga, context.Saga.Live!, context.Saga.Operated);
        var isFirst = live.State!.Dispatches.Count(one => !one.IsFallback) == 1;
        var requests = new Dictionary<string, PendingRequest>(delivery.Requests.Unanswered);
        foreach (var (v, vppId, vpp) in Called(delivery, day))
        {
            var powerMw = dispatch.Outcome.Vpps[v].PowerMw;
            if (vpp.TakesLiveCalls)
            {
                var (date, clearingId, until) = (
                    day.Terms.DeliveryDate,
                    day.Terms.ClearingId,
                    live.Times.StartOf(t + 1)
                );
                requests[vppId] = PendingRequest.Of(
                    new CallIssued(date, clearingId, live.Dispatches, t + 1, dispatch.At, until, powerMw)
                );
            }
            else if (isFirst)
            {
                requests[vppId] = PendingRequest.Of(Activation(day, vpp, [.. vpp.MeansMw, powerMw]));
            }
        }

        Ask(context, day, requests, day.Inputs.Market.ActivationTime);
    }

    /// <returns>The VPPs that were silent at the period's end.</returns>
    public static string[] EndPeriod(DeliverySagaInstance delivery, PublishedDay day, DeliveredPeriod means)
    {
        var called = Called(delivery, day).ToArray();
        string[] silent =
        [
            .. called.Where(one => !one.State.IsAwaited || one.State.Range is null).Select(one => one.Id),
        ];
        foreach (var (v, _, vpp) in called)
        {
            vpp.MeansMw.Add(means.Vpps[v].PowerMw);
            (vpp.Range, vpp.NextRange) = (vpp.NextRange, null);
        }

        delivery.Requests = new PendingRequests();
        delivery.Live!.HasAsked = false;
        return silent;
    }

    public static bool HasUnansweredCall(DeliverySagaInstance delivery, string vppId) =>
        delivery.Requests.Unanswered.GetValueOrDefault(vppId)?.Type == Wire.NameOf(typeof(CallIssued));

    private static IEnumerable<(int Index, string Id, VppDeliveryState State)> Called(
        DeliverySagaInstance delivery,
        PublishedDay day
    ) =>
        day
            .Result.Vpps.Select((vpp, v) => (v, vpp.Id, State: delivery.Vpps[vpp.Id]))
            .Where(one => one.State.TakesActivations);

    public static ReportRange RangeRequest(PublishedDay day, VppDeliveryState vpp) =>
        new(day.Terms.DeliveryDate, day.Terms.ClearingId)
        {
            Period = vpp.MeansMw.Count + 1,
            EarlierMw = [.. vpp.MeansMw],
            WantsOpening = !vpp.HasReported,
        };

    /// <summary>The call of the last of these periods. Its answer is the range of the next.</summary>
    private static ActivateReserve Activation(PublishedDay day, VppDeliveryState vpp, List<double> callsMw) =>
        new(day.Terms.DeliveryDate, day.Terms.ClearingId, callsMw.Count, callsMw[^1], [.. callsMw[..^1]])
        {
            WantsOpening = !vpp.HasReported,
        };

    private void Ask(
        BehaviorContext<DeliverySagaInstance> context,
        PublishedDay day,
        Dictionary<string, PendingRequest> requests,
        TimeSpan patience
    ) =>
        sender.Begin(
            context,
            requests,
            new Backoff(day.Parameters.ResendTime, patience / 4),
            requests.Count == 0 ? null : time.GetUtcNow() + patience
        );
}
