using DerMarket.Contracts;
using DerMarket.Grid.Results;
using DerMarket.Operator.Solving;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Clearings;

/// <summary>The end of a clearing: one result, and each VPP's award resent until it is acknowledged.</summary>
internal sealed class Publication(IClearingStore store, Courier courier, TimeProvider time)
{
    /// <summary>Counted from publication or delivery, whichever is later. A VPP that is gone for good must not fill its queue.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromDays(7);

    public async Task PublishAsync(BehaviorContext<Clearing, DayDispatched> context)
    {
        var clearing = context.Saga;
        var drafts = await store.ReadAsync(clearing.Day.DeliveryDate, Journal.Drafts.Name, clearing.Round, context.CancellationToken);
        var json = Journal.Drafts.Read(drafts.Single(draft => draft.VppId == context.Message.DraftId));
        var result = ClearingResult.FromJson(json);
        (clearing.IsSolving, clearing.Outline) = (false, ResultOutline.Of(result));
        clearing.NewEntries.Add(Journal.Result.Entry(json));
        clearing.NewEntries.AddRange(result.Vpps.Select(vpp => Journal.Awards.Entry(Requests.Award(clearing.Day, result, vpp), 0, vpp.Id)));

        var awards = result.Vpps.ToDictionary(vpp => vpp.Id, _ => Pending.Award);
        var delivery = new DateTimeOffset(clearing.Day.DeliveryDate, TimeOnly.MinValue, TimeSpan.Zero);
        courier.Begin(context, awards, awards.Count == 0 ? null : new[] { time.GetUtcNow(), delivery }.Max() + Patience, isUrgent: false);
    }

    public static void Fail(BehaviorContext<Clearing, DispatchFailed> context) =>
        (context.Saga.IsSolving, context.Saga.Mail, context.Saga.Cause) = (false, new Correspondence(), context.Message.Cause);

    public Receipt Acknowledge(BehaviorContext<Clearing, AwardAcknowledged> context)
    {
        var (clearing, acknowledgement) = (context.Saga, context.Message);
        if (AnswerRules.Objection(clearing, acknowledgement) is { } objection)
        {
            return objection;
        }

        if (!clearing.Mail.Unanswered.Remove(acknowledgement.VppId))
        {
            return Receipt.Duplicate;
        }

        clearing.Mail = clearing.Mail.Unanswered.Count == 0 ? new Correspondence() : clearing.Mail;
        courier.Report(context, observer => observer.Acknowledged(acknowledgement));
        return Receipt.Accepted;
    }

    public void ExpireIfDue(BehaviorContext<Clearing> context)
    {
        if (time.GetUtcNow() >= context.Saga.Mail.Deadline)
        {
            context.Saga.Mail = new Correspondence();
        }
    }
}
