using DerMarket.Contracts;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Clearings;

/// <summary>A round sends one request to each agent, and ends when all have answered or its deadline passes.</summary>
internal sealed class Rounds(Courier courier, TimeProvider time)
{
    public const string DeadlineCause = "the publication deadline came near";

    public static readonly Receipt NoRoundIsOpen = Receipt.Ignored("no round is open");

    public void Begin(BehaviorContext<Clearing> context, Dictionary<string, Pending> requests)
    {
        var clearing = context.Saga;
        foreach (var vppId in requests.Keys)
        {
            clearing.Agents.TryAdd(vppId, new Standing());
            clearing.Agents[vppId].AnswerDigest = null;
        }

        clearing.IsSolving = false;
        var deadline = time.GetUtcNow() + clearing.Brief.RoundTime;
        courier.Begin(context, requests, clearing.Round > 0 && clearing.StopAt < deadline ? clearing.StopAt : deadline, isUrgent: true);
        EndIfComplete(context);
    }

    public void BeginNext(BehaviorContext<Clearing, RoundSolved> context)
    {
        context.Saga.Round++;
        Begin(context, context.Message.Requests);
    }

    public Receipt Hear<T>(BehaviorContext<Clearing, T> context)
        where T : class, IAnswer
    {
        var (clearing, answer) = (context.Saga, context.Message);
        if (AnswerRules.Objection(clearing, answer) is { } objection)
        {
            return objection;
        }

        if (!clearing.Agents.TryGetValue(answer.VppId, out var standing))
        {
            return Receipt.Ignored("the VPP takes no part in this day");
        }

        if (answer.Round == clearing.Round && standing.AnswerDigest is { } digest)
        {
            return digest == Wire.Digest(answer) ? Receipt.Duplicate : Receipt.Rejected($"round {answer.Round} was already answered with other content");
        }

        // Even an answer that comes too late shows that the agent is back.
        standing.IsAwaited = true;
        if (answer.Round != clearing.Round || !clearing.Mail.Unanswered.TryGetValue(answer.VppId, out var request))
        {
            return Receipt.Ignored($"round {answer.Round} is not open");
        }

        if (AnswerRules.Mismatch(standing, request, answer) is { } mismatch)
        {
            return Receipt.Rejected(mismatch);
        }

        var latency = time.GetUtcNow() - clearing.Mail.BegunAt;
        courier.Report(context, observer => observer.Answered(answer.VppId, latency));
        return Accept(clearing, standing, answer);
    }

    public void EndIfComplete(BehaviorContext<Clearing> context)
    {
        var clearing = context.Saga;
        if (!clearing.IsSolving && !clearing.Mail.Unanswered.Keys.Any(vppId => clearing.Agents[vppId].IsAwaited))
        {
            End(context);
        }
    }

    public void EnforceDeadline(BehaviorContext<Clearing> context)
    {
        var (clearing, now) = (context.Saga, time.GetUtcNow());
        clearing.Mail.ExcuseDowntime(now, clearing.Brief.RoundTime);
        if (now >= clearing.Mail.Deadline)
        {
            End(context);
        }
    }

    /// <summary>The first round always runs to its end, since without it there is no set to clear.</summary>
    public bool MustStop(BehaviorContext<Clearing> context) => context.Saga.Round > 0 && time.GetUtcNow() >= context.Saga.StopAt;

    public static void Stop(BehaviorContext<Clearing> context) => context.Saga.Cause = DeadlineCause;

    public void Record(BehaviorContext<Clearing, RoundSolved> context)
    {
        var (clearing, solved) = (context.Saga, context.Message);
        clearing.Cause = solved.Cause;
        if (solved.Stances is { } stances)
        {
            clearing.NewEntries.Add(Journal.Stances.Entry(stances, clearing.Round));
        }

        if (solved.SeedJson is { } seed)
        {
            clearing.NewEntries.Add(Journal.Seed.Entry(seed));
        }

        if (solved.Report is { } report)
        {
            clearing.NewEntries.Add(Journal.Reports.Entry(report, clearing.Round));
            courier.Report(context, observer => observer.Solved(clearing.Day.DeliveryDate, report));
        }
    }

    private static Receipt Accept(Clearing clearing, Standing standing, IAnswer answer)
    {
        clearing.Mail.Unanswered.Remove(answer.VppId);
        standing.AnswerDigest = Wire.Digest(answer);
        standing.OutlineDigest ??= answer is SetOffered first ? Wire.Digest(first.Fleet) : null;
        clearing.NewEntries.Add(answer switch
        {
            SetOffered offer => Journal.Offers.Entry(offer, answer.Round, answer.VppId),
            SetRefined refined => Journal.Refinements.Entry(refined, answer.Round, answer.VppId),
            _ => Journal.Misses.Entry(new Miss(answer.VppId, answer.Round, Wire.Printable(((RequestDeclined)answer).Reason)), answer.Round, answer.VppId),
        });
        return Receipt.Accepted;
    }

    private void End(BehaviorContext<Clearing> context)
    {
        var (clearing, round) = (context.Saga, context.Saga.Round);
        foreach (var vppId in clearing.Mail.Unanswered.Keys)
        {
            if (clearing.Agents[vppId].IsAwaited)
            {
                courier.Report(context, observer => observer.Missed(clearing.Day.DeliveryDate, round, vppId));
            }

            clearing.Agents[vppId].IsAwaited = false;
            clearing.NewEntries.Add(Journal.Misses.Entry(new Miss(vppId, round, null), round, vppId));
        }

        courier.RequestSolve(context);
    }
}
