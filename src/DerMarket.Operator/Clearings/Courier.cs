using System.Diagnostics;
using DerMarket.Contracts;
using DerMarket.Messaging;
using DerMarket.Operator.Monitoring;
using DerMarket.Operator.Storage;
using MassTransit;
using MassTransit.Middleware.InMemoryOutbox;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Clearings;

/// <summary>Sends what a clearing has to say, always after its commit.</summary>
internal sealed class Courier(IPost post, IClearingStore store, IEnumerable<IClearingObserver> observers, ClearingTraces traces, TimeProvider time, ILogger<Courier> logger)
{
    /// <summary>A round's wait grows to this many times the first.</summary>
    private const int LongestRoundWait = 4;

    /// <summary>The wait for a message that is not urgent grows to hours, since its copies pile up in the queue of an agent that is down.</summary>
    private const int LongestIdleWait = 3000;

    /// <summary>Starts a step by sending each VPP its message.</summary>
    public void Begin(BehaviorContext<Clearing> context, Dictionary<string, Pending> messages, DateTimeOffset? deadline, bool isUrgent)
    {
        var wait = context.Saga.Brief.ResendTime;
        context.Saga.Mail = new Correspondence { Unanswered = messages, BegunAt = time.GetUtcNow(), Deadline = deadline, Wait = wait, LongestWait = wait * (isUrgent ? LongestRoundWait : LongestIdleWait) };
        Send(context);
    }

    /// <summary>Sends a message that is not worth a resend.</summary>
    public void SendOnce(BehaviorContext<Clearing> context, IEnumerable<string> vppIds, IMessage message) =>
        AfterCommit(context, () => PostAsync(context.Saga, vppIds.Select(vppId => Letter.Of(Route.ToAgent(vppId), message)), context.CancellationToken));

    public void RequestSolve(BehaviorContext<Clearing> context)
    {
        context.Saga.IsSolving = true;
        Begin(context, [], deadline: null, isUrgent: true);
    }

    public void ResendIfDue(BehaviorContext<Clearing> context)
    {
        if (context.Saga.Mail.ResendAt <= time.GetUtcNow())
        {
            Send(context);
        }
    }

    public void ReportState(BehaviorContext<Clearing> context)
    {
        var (clearing, state) = (context.Saga, Enum.Parse<ClearingState>(context.Saga.State));
        Report(context, observer => observer.Entered(clearing.Day.DeliveryDate, state, clearing.Cause));
    }

    public void Report(BehaviorContext<Clearing> context, Action<IClearingObserver> report) =>
        AfterCommit(context, () =>
        {
            traces.Within(context.Saga, () => observers.ToList().ForEach(report));
            return Task.CompletedTask;
        });

    private static void AfterCommit(BehaviorContext<Clearing> context, Func<Task> action) => context.GetPayload<OutboxContext>().Add(action);

    private void Send(BehaviorContext<Clearing> context)
    {
        var (clearing, mail) = (context.Saga, context.Saga.Mail);
        if (!clearing.IsSolving && mail.Unanswered.Count == 0)
        {
            mail.ResendAt = null;
            return;
        }

        mail.NoteSent(time.GetUtcNow());
        AfterCommit(context, async () =>
        {
            await PostAsync(clearing, await LettersAsync(clearing, context.CancellationToken), context.CancellationToken);
            if (clearing.IsSolving)
            {
                await TryAsync("the solver", SendSolveAsync);
            }
        });

        async Task SendSolveAsync()
        {
            var solver = await context.ReceiveContext.SendEndpointProvider.GetSendEndpoint(Queues.SolverAddress);
            await solver.Send(new Solve(SolveKey.Of(clearing)), context.CancellationToken);
        }
    }

    private async Task<IEnumerable<Letter>> LettersAsync(Clearing clearing, CancellationToken cancellation) => clearing.Mail.Unanswered.ContainsValue(Pending.Award)
        ? (await store.ReadAsync(clearing.Day.DeliveryDate, Journal.Awards.Name, 0, cancellation))
            .Where(award => clearing.Mail.Unanswered.ContainsKey(award.VppId))
            .Select(award => Letter.Of(Route.ToAgent(award.VppId), Journal.Awards.Read(award)))
        : clearing.Mail.Unanswered.Select(pending => pending.Value.To(pending.Key));

    private async Task PostAsync(Clearing clearing, IEnumerable<Letter> letters, CancellationToken cancellation)
    {
        var all = letters.ToArray();
        using var span = all.Length > 0 ? traces.Start($"send {all[0].Type}", clearing, ActivityKind.Producer) : null;
        await Task.WhenAll(all.Select(letter => TryAsync(letter.Route.VppId, () => post.SendAsync(letter with { TraceParent = span?.Id }, cancellation))));
    }

    /// <summary>A failed send is made good by the next resend, and must not keep the others from going out.</summary>
    private async Task TryAsync(string receiver, Func<Task> send)
    {
        try
        {
            await send();
        }
        catch (Exception error) when (error is PostException or MassTransitException)
        {
            logger.SendFailed(receiver, error.Message);
        }
    }
}
