using DerMarket.Contracts;
using DerMarket.Grid.Results;
using DerMarket.Operator.Corrections;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Solving;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Clearings;

/// <summary>The end of a clearing: one result, and each VPP's award resent until it is acknowledged.</summary>
internal sealed class ResultPublisher(
    IClearingRepository repository,
    SagaSender sender,
    ClearingReporter reporter,
    TimeProvider time
)
{
    /// <summary>
    /// How long an award is resent, from publication or delivery, whichever is later. A VPP that is gone for good must
    /// not fill its queue.
    /// </summary>
    private static readonly TimeSpan AwardResendPeriod = TimeSpan.FromDays(7);

    public async Task PublishAsync(BehaviorContext<ClearingSagaInstance, DayDispatched> context)
    {
        var clearing = context.Saga;
        var draft = new DraftKey(clearing.Round, context.Message.DraftId);
        var json = (
            await Journal.Drafts.FindAsync(repository, clearing.Day.DeliveryDate, draft, context.CancellationToken)
        )!;
        var result = ClearingResult.FromJson(json);
        clearing.Outline = ResultOutline.Of(result);
        clearing.NewEntries.Add(Journal.Result.Entry(json));
        var voided = await DayRevisions.VoidedAwardsAsync(repository, clearing, result, context.CancellationToken);
        VppResult[] awarded = [.. result.Vpps, .. voided];
        clearing.NewEntries.AddRange(
            awarded.Select(vpp =>
                Journal.Awards.Entry(new VppKey(vpp.Id), AgentMessageFactory.Award(clearing.Day, result, vpp))
            )
        );

        var awards = awarded.ToDictionary(vpp => vpp.Id, _ => PendingRequest.Award);
        var delivery = new DateTimeOffset(clearing.Day.DeliveryDate, TimeOnly.MinValue, TimeSpan.Zero);
        sender.Begin(
            context,
            awards,
            clearing.Parameters.IdleBackoff,
            awards.Count == 0 ? null : new[] { time.GetUtcNow(), delivery }.Max() + AwardResendPeriod
        );
    }

    public static void Fail(BehaviorContext<ClearingSagaInstance, DispatchFailed> context)
    {
        context.Saga.Requests = new PendingRequests();
        context.Saga.Cause = context.Message.Cause;
    }

    public Receipt Acknowledge(BehaviorContext<ClearingSagaInstance, AwardAcknowledged> context)
    {
        var clearing = context.Saga;
        var acknowledgement = context.Message;
        if (AnswerValidator.Refusal(clearing, acknowledgement) is { } refusal)
        {
            return refusal;
        }

        var agent = clearing.Agents.GetValueOrDefault(acknowledgement.VppId) ?? new AgentRoundState();
        if (
            !clearing.Requests.Unanswered.Remove(acknowledgement.VppId)
            && agent.ShortfallMw == acknowledgement.ShortfallMw
        )
        {
            return Receipt.Duplicate;
        }

        agent.ShortfallMw = acknowledgement.ShortfallMw;

        clearing.Requests = clearing.Requests.Unanswered.Count == 0 ? new PendingRequests() : clearing.Requests;
        reporter.Report(context, observer => observer.Acknowledged(acknowledgement));
        return Receipt.Accepted;
    }
}
