using System.Diagnostics;
using DerMarket.Contracts;
using DerMarket.Grid.Clearing;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Monitoring;
using DerMarket.Operator.Storage;
using MassTransit;
using MassTransit.Middleware.InMemoryOutbox;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Clearings;

/// <summary>Sends what a clearing has to say, always after its commit.</summary>
internal sealed class SagaSender(
    IMessageSender sender,
    IClearingRepository repository,
    IEnumerable<IClearingObserver> observers,
    ClearingTraces traces,
    TimeProvider time,
    ILogger<SagaSender> logger,
    ResultArchive? archive = null
)
{
    /// <summary>A round's wait grows to this many times the first.</summary>
    private const int LongestRoundWait = 4;

    /// <summary>
    /// The wait for a message that is not urgent grows to hours, since its copies pile up in the queue of an agent that
    /// is down.
    /// </summary>
    private const int LongestIdleWait = 3000;

    /// <summary>Starts a step by sending each VPP its message.</summary>
    public void Begin(
        BehaviorContext<ClearingSagaInstance> context,
        Dictionary<string, PendingRequest> messages,
        DateTimeOffset? deadline,
        bool isUrgent
    )
    {
        var wait = context.Saga.Parameters.ResendTime;
        context.Saga.Requests = new PendingRequests
        {
            Unanswered = messages,
            BegunAt = time.GetUtcNow(),
            Deadline = deadline,
            Wait = wait,
            LongestWait = wait * (isUrgent ? LongestRoundWait : LongestIdleWait),
        };
        Send(context);
    }

    /// <summary>Sends a message that is not worth a resend.</summary>
    public void SendOnce(BehaviorContext<ClearingSagaInstance> context, IEnumerable<string> vppIds, IMessage message) =>
        AfterCommit(context, () =>
            SendAllAsync(
                context.Saga,
                vppIds.Select(vppId => TransportMessage.Of(Route.ToAgent(vppId), message)),
                context.CancellationToken
            )
        );

    public void RequestSolve(BehaviorContext<ClearingSagaInstance> context) =>
        Begin(context, [], deadline: null, isUrgent: true);

    public void ResendIfDue(BehaviorContext<ClearingSagaInstance> context)
    {
        if (context.Saga.Requests.ResendAt <= time.GetUtcNow())
        {
            Send(context);
        }
    }

    public void ReportState(BehaviorContext<ClearingSagaInstance> context)
    {
        var (clearing, state) = (context.Saga, context.Saga.State);
        Report(context, observer => observer.Entered(clearing.Day.DeliveryDate, state, clearing.Cause));
    }

    public void Report(BehaviorContext<ClearingSagaInstance> context, Action<IClearingObserver> report) =>
        AfterCommit(context, () =>
        {
            traces.Within(context.Saga, () => observers.ToList().ForEach(report));
            return Task.CompletedTask;
        });

    private static void AfterCommit(BehaviorContext<ClearingSagaInstance> context, Func<Task> action) =>
        context.GetPayload<OutboxContext>().Add(action);

    private void Send(BehaviorContext<ClearingSagaInstance> context)
    {
        var clearing = context.Saga;
        var requests = context.Saga.Requests;
        if (clearing.Step == PhaseStep.Waiting && requests.Unanswered.Count == 0)
        {
            requests.ResendAt = null;
            return;
        }

        requests.ScheduleResend(time.GetUtcNow());
        AfterCommit(context, async () =>
        {
            if (clearing.State == ClearingState.Published && archive is not null)
            {
                // Before any agent hears of it.
                await archive.SaveAsync(clearing.Day.DeliveryDate, context.CancellationToken);
            }

            await SendAllAsync(
                clearing,
                await UnansweredMessagesAsync(clearing, context.CancellationToken),
                context.CancellationToken
            );
            if (clearing.Step == PhaseStep.Solving)
            {
                await TryAsync("the solver", SendSolveAsync);
            }
        });

        async Task SendSolveAsync()
        {
            var solver = await context.ReceiveContext.SendEndpointProvider.GetSendEndpoint(SagaQueues.SolverAddress);
            await solver.Send(new Solve(SolveKey.Of(clearing)), context.CancellationToken);
        }
    }

    private async Task<IEnumerable<TransportMessage>> UnansweredMessagesAsync(
        ClearingSagaInstance clearing,
        CancellationToken cancellation
    ) =>
        clearing.Requests.Unanswered.ContainsValue(PendingRequest.Award)
            ? (await repository.ReadAsync(clearing.Day.DeliveryDate, Journal.Awards.Name, 0, cancellation))
                .Where(award => clearing.Requests.Unanswered.ContainsKey(award.VppId))
                .Select(award => TransportMessage.Of(Route.ToAgent(award.VppId), Journal.Awards.Read(award)))
            : clearing.Requests.Unanswered.Select(pending => pending.Value.To(pending.Key));

    private async Task SendAllAsync(
        ClearingSagaInstance clearing,
        IEnumerable<TransportMessage> messages,
        CancellationToken cancellation
    )
    {
        var all = messages.ToArray();
        using var span = all.Length > 0 ? traces.Start($"send {all[0].Type}", clearing, ActivityKind.Producer) : null;
        await Task.WhenAll(
            all.Select(encoded =>
                TryAsync(encoded.Route.VppId, () =>
                    sender.SendAsync(encoded with { TraceParent = span?.Id }, cancellation)
                )
            )
        );
    }

    /// <summary>A failed send is made good by the next resend, and must not keep the others from going out.</summary>
    private async Task TryAsync(string receiver, Func<Task> send)
    {
        try
        {
            await send();
        }
        catch (Exception error) when (error is MessageTransportException or MassTransitException)
        {
            logger.SendFailed(receiver, error.Message);
        }
    }
}
