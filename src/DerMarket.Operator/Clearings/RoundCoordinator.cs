using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Grid.Clearing.Phases;
using DerMarket.Operator.Sagas;
using DerMarket.Operator.Storage;
using MassTransit;

namespace DerMarket.Operator.Clearings;

/// <summary>A round sends one request to each agent, and ends when all have answered or its deadline passes.</summary>
internal sealed class RoundCoordinator(SagaSender sender, ClearingReporter reporter, TimeProvider time)
{
    public const string DeadlineCause = "the publication deadline came near";

    /// <summary>Without the first round there is no set to clear, so even an overdue day gives it this long.</summary>
    public static readonly TimeSpan LeastFirstRoundTime = TimeSpan.FromSeconds(10);

    public static readonly Receipt NoRoundIsOpen = Receipt.Ignored("no round is open");

    public void Begin(BehaviorContext<ClearingSagaInstance> context, Dictionary<string, PendingRequest> requests)
    {
        var clearing = context.Saga;
        foreach (var vppId in requests.Keys)
        {
            clearing.Agents.TryAdd(vppId, new AgentRoundState());
            clearing.Agents[vppId].AnswerDigest = null;
        }

        sender.Begin(context, requests, clearing.Parameters.UrgentBackoff, DeadlineFromNow(clearing));
    }

    public void BeginNext(BehaviorContext<ClearingSagaInstance, RoundSolved> context)
    {
        context.Saga.Round++;
        Begin(context, context.Message.Requests);
    }

    public Receipt ReceiveAnswer<T>(BehaviorContext<ClearingSagaInstance, T> context)
        where T : class, IAnswer
    {
        var (clearing, answer) = (context.Saga, context.Message);
        if (AnswerValidator.Refusal(clearing, answer) is { } refusal)
        {
            return refusal;
        }

        if (!clearing.Agents.TryGetValue(answer.VppId, out var agent))
        {
            return Receipt.Ignored("the VPP takes no part in this day");
        }

        if (answer.Round == clearing.Round && agent.AnswerDigest is { } digest)
        {
            return digest == Wire.Digest(answer)
                ? Receipt.Duplicate
                : Receipt.Rejected($"round {answer.Round} was already answered with other content");
        }

        // Even an answer that comes too late shows that the agent is back.
        agent.IsAwaited = !agent.IsTooSlow;
        if (answer.Round != clearing.Round || !clearing.Requests.Unanswered.TryGetValue(answer.VppId, out var request))
        {
            return Receipt.Ignored($"round {answer.Round} is not open");
        }

        if (AnswerValidator.Mismatch(agent, request, answer) is { } mismatch)
        {
            return Receipt.Rejected(mismatch);
        }

        var latency = time.GetUtcNow() - clearing.Requests.BegunAt;
        reporter.Report(context, observer => observer.Answered(answer.VppId, latency));
        StragglerBudget.Charge(clearing, agent, time.GetUtcNow());
        var receipt = Accept(clearing, agent, answer);
        StragglerBudget.StartIfHalfAnswered(clearing, time.GetUtcNow());
        return receipt;
    }

    public static bool IsComplete(BehaviorContext<ClearingSagaInstance> context) =>
        !context.Saga.Requests.Unanswered.Keys.Any(vppId => context.Saga.Agents[vppId].IsAwaited);

    public void ExtendDeadlineAfterDowntime(BehaviorContext<ClearingSagaInstance> context) =>
        context.Saga.Requests.ExtendDeadlineAfterDowntime(time.GetUtcNow(), DeadlineFromNow(context.Saga));

    public bool IsOverdue(BehaviorContext<ClearingSagaInstance> context) =>
        time.GetUtcNow() >= context.Saga.Requests.Deadline;

    /// <summary>Records who missed the round.</summary>
    public void End(BehaviorContext<ClearingSagaInstance> context)
    {
        var clearing = context.Saga;
        var round = clearing.Round;
        foreach (var vppId in clearing.Requests.Unanswered.Keys)
        {
            var agent = clearing.Agents[vppId];
            if (agent.IsAwaited)
            {
                StragglerBudget.Charge(clearing, agent, time.GetUtcNow());
                reporter.Report(context, observer => observer.Missed(clearing.Day.DeliveryDate, round, vppId));
            }

            agent.IsAwaited = false;
            clearing.NewEntries.Add(
                Journal.MissedRounds.Entry(
                    new AnswerKey(round, vppId),
                    new MissedRound(vppId, round, null) { IsTooSlow = agent.IsTooSlow }
                )
            );
        }
    }

    /// <summary>The wait for first offers has its own deadline, after which those that came are cleared.</summary>
    public bool MustStop(BehaviorContext<ClearingSagaInstance> context) =>
        (context.Saga.Round > 0 || context.Saga.Step == PhaseStep.Solving) && time.GetUtcNow() >= context.Saga.HurryAt;

    public static void Stop(BehaviorContext<ClearingSagaInstance> context)
    {
        var clearing = context.Saga;
        var awaited = clearing.Requests.Unanswered.Keys.Where(vppId => clearing.Agents[vppId].IsAwaited).ToArray();
        clearing.Cause =
            awaited.Length > 0 ? $"{DeadlineCause} while it waited for {string.Join(", ", awaited)}" : DeadlineCause;
    }

    public void Record(BehaviorContext<ClearingSagaInstance, RoundSolved> context)
    {
        var (clearing, solved) = (context.Saga, context.Message);
        clearing.Cause = solved.Cause ?? clearing.Cause;
        if (solved.AdmmStates is { } states)
        {
            clearing.NewEntries.Add(Journal.AdmmStates.Entry(new RoundKey(clearing.Round), states));
        }

        foreach (var kind in Journal.Checkpoints)
        {
            var fromVersion1 = kind.Name == RefinementPhase.Start.Name ? solved.SeedJson : null;
            if ((solved.Checkpoints?.GetValueOrDefault(kind.Name) ?? fromVersion1) is { } text)
            {
                clearing.NewEntries.Add(kind.Entry(text));
            }
        }

        if (solved.Report is { } report)
        {
            clearing.NewEntries.Add(Journal.Reports.Entry(new RoundKey(clearing.Round), report));
            reporter.Report(context, observer => observer.Solved(clearing.Day.DeliveryDate, report));
        }
    }

    private DateTimeOffset DeadlineFromNow(ClearingSagaInstance clearing)
    {
        var now = time.GetUtcNow();
        var latest =
            clearing.Round > 0 ? clearing.HurryAt : new[] { clearing.HurryAt, now + LeastFirstRoundTime }.Max();
        return new[] { now + clearing.Parameters.RoundTime, latest }.Min();
    }

    private static Receipt Accept(ClearingSagaInstance clearing, AgentRoundState agent, IAnswer answer)
    {
        clearing.Requests.Unanswered.Remove(answer.VppId);
        agent.AnswerDigest = Wire.Digest(answer);
        agent.OutlineDigest ??= answer is SetOffered first ? Wire.Digest(first.Fleet) : null;
        agent.BaselineMw ??= (answer as SetOffered)?.Fleet.BaselineMw.MaxAbs();
        agent.RangeMw ??= (answer as SetOffered)?.Fleet.RangeMw;
        agent.HasEmptyFleet = answer is SetOffered offered ? offered.Fleet.RangeMw == 0 : agent.HasEmptyFleet;
        clearing.Requests.Offers += answer is RequestDeclined || agent.HasEmptyFleet ? 0 : 1;
        var key = new AnswerKey(answer.Round, answer.VppId);
        clearing.NewEntries.Add(
            answer switch
            {
                SetOffered offer => Journal.Offers.Entry(key, offer),
                SetRefined refined => Journal.Refinements.Entry(key, refined),
                _ => Journal.MissedRounds.Entry(
                    key,
                    new MissedRound(answer.VppId, answer.Round, Wire.Printable(((RequestDeclined)answer).Reason))
                ),
            }
        );
        return Receipt.Accepted;
    }
}
