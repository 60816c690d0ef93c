using DerMarket.Messaging;
using MassTransit;
using MassTransit.Middleware.InMemoryOutbox;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Clearings;

/// <summary>Sends what a clearing has to say, always after its commit.</summary>
internal sealed class Courier(IPost post, IEnumerable<IClearingObserver> observers, TimeProvider time, ILogger<Courier> logger)
{
    /// <summary>A round's wait grows to this many times the first.</summary>
    private const int LongestRoundWait = 4;

    /// <summary>The wait for a message that is not urgent grows to about a quarter of an hour.</summary>
    private const int LongestIdleWait = 180;

    /// <summary>Starts a step by sending each VPP its message.</summary>
    public void Begin(BehaviorContext<Clearing> context, Dictionary<string, Pending> messages, DateTimeOffset? deadline, bool isUrgent)
    {
        var wait = context.Saga.Brief.ResendTime;
        context.Saga.Mail = new Correspondence { Unanswered = messages, Deadline = deadline, Wait = wait, LongestWait = wait * (isUrgent ? LongestRoundWait : LongestIdleWait) };
        Send(context);
    }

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
            observers.ToList().ForEach(report);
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
        AfterCommit(context, () => Task.WhenAll([
            .. mail.Unanswered.Select(pending => TryAsync(pending.Key, () => post.SendAsync(pending.Value.To(pending.Key), context.CancellationToken))),
            clearing.IsSolving ? TryAsync("the solver", SendSolveAsync) : Task.CompletedTask,
        ]));

        async Task SendSolveAsync()
        {
            var solver = await context.ReceiveContext.SendEndpointProvider.GetSendEndpoint(Queues.SolverAddress);
            await solver.Send(new Solve(SolveKey.Of(clearing)), context.CancellationToken);
        }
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
