using DerMarket.Contracts;
using DerMarket.Core.Stores;
using DerMarket.Grid.Periods;
using DerMarket.Operator.Deliveries;
using DerMarket.Operator.Sagas;
using MassTransit;

namespace DerMarket.Operator.Live;

/// <summary>Takes the agents' ranges and acknowledgements on a live day.</summary>
internal sealed class LiveAgentAnswers(LiveAgentCalls calls, PublishedDays days, SagaSender sender, TimeProvider time)
{
    public async Task<Receipt> ReceiveRangeAsync(BehaviorContext<DeliverySagaInstance, RangeReported> context)
    {
        var (delivery, reported) = (context.Saga, context.Message);
        var (vpp, present) = (delivery.Vpps[reported.VppId], delivery.Operated + 1);
        if (!vpp.TakesActivations)
        {
            return Receipt.Ignored("the agent took no activations when delivery began");
        }

        calls.ExcuseIfAbsent(context);
        if (!vpp.HasReported && reported.Opening is not null && delivery.Live!.Dispatching is not null)
        {
            return Receipt.Ignored("a dispatch is under way; the operator will ask again");
        }

        var range = new PowerRange(reported.LeastMw, reported.MostMw);
        var isCalled = delivery.Live!.State!.Dispatches is not [];
        if (reported.Period == present && (!isCalled || (vpp.TakesLiveCalls && vpp.Range is null)))
        {
            vpp.Range = range;
        }
        else if (reported.Period == present && vpp.TakesLiveCalls && reported.IsRevision)
        {
            vpp.Range = Revised(range, reported.VppId, delivery, await days.GetAsync(context));
        }
        else if (reported.Period == present + 1 && !vpp.TakesLiveCalls)
        {
            vpp.NextRange = range;
        }
        else
        {
            return Receipt.Ignored($"the operator has not asked for the range of period {reported.Period}");
        }

        if (Openings.Take(delivery, reported) is { } opened)
        {
            Open(
                delivery,
                Array.FindIndex((await days.GetAsync(context)).Result.Vpps, own => own.Id == reported.VppId),
                opened,
                vpp
            );
        }

        vpp.IsAwaited = true;
        if (!LiveAgentCalls.HasUnansweredCall(delivery, reported.VppId))
        {
            delivery.Requests.Answered(reported.VppId);
        }

        return Receipt.Accepted;
    }

    public async Task<Receipt> AcknowledgeAsync(BehaviorContext<DeliverySagaInstance, CallAcknowledged> context)
    {
        var (delivery, vppId) = (context.Saga, context.Message.VppId);
        if (context.Message.Number != delivery.Live!.Dispatches)
        {
            return Receipt.Ignored("that is not the latest call");
        }

        if (!LiveAgentCalls.HasUnansweredCall(delivery, vppId))
        {
            return Receipt.Duplicate;
        }

        calls.ExcuseIfAbsent(context);
        delivery.Vpps[vppId].IsAwaited = true;
        delivery.Requests.Answered(vppId);
        if (delivery.Vpps[vppId].Range is null)
        {
            // It is back within the period, and takes part again as soon as its range is known.
            sender.SendOnce(
                context,
                [vppId],
                LiveAgentCalls.RangeRequest(await days.GetAsync(context), delivery.Vpps[vppId])
            );
        }

        return Receipt.Accepted;
    }

    /// <summary>Puts a VPP's own stores in force, at the fills to which the periods so far have brought them.</summary>
    private static void Open(DeliverySagaInstance delivery, int v, StoreSet set, VppDeliveryState vpp)
    {
        var (live, fills) = (delivery.Live!, set.InitialFills());
        foreach (var (t, mw) in vpp.MeansMw.Index())
        {
            set.Advance(t, fills, mw);
        }

        live.State = live.State! with { Fills = [.. live.State.Fills[..v], fills, .. live.State.Fills[(v + 1)..]] };
        live.InForce = live.InForce with { Openings = delivery.Openings };
    }

    /// <summary>
    /// A revision can bring a call back to the baseline, and no further. Otherwise a VPP could force the opposite of a
    /// call that it has missed, and so hide that in the period's mean. It cannot take back a call by hand at all.
    /// </summary>
    private PowerRange Revised(PowerRange range, string vppId, DeliverySagaInstance delivery, PublishedDay day)
    {
        var (live, v) = (delivery.Live!, Array.FindIndex(day.Result.Vpps, vpp => vpp.Id == vppId));
        var calledMw = live.State!.Dispatches[^1].Outcome.Vpps[v].PowerMw;
        var isByHand = live.ManualCalls.FindLast(call => call.VppId == vppId)?.Until > time.GetUtcNow();
        var backMw = isByHand ? calledMw : day.Result.Vpps[v].BaselineMw[delivery.Operated];
        return new PowerRange(
            Math.Min(range.LeastMw, Math.Max(calledMw, backMw)),
            Math.Max(range.MostMw, Math.Min(calledMw, backMw))
        );
    }
}
