using System.Diagnostics;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Clearings;
using DerMarket.Operator.Monitoring;
using DerMarket.Operator.Storage;
using MassTransit;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Sagas;

/// <summary>Sends what a saga has to say to the agents and to its solver, always after its commit.</summary>
internal sealed class SagaSender(
    IMessageSender sender,
    IClearingRepository repository,
    ClearingTraces traces,
    TimeProvider time,
    ILogger<SagaSender> logger,
    ResultArchive? archive = null
)
{
    /// <summary>Starts a step by sending each VPP its message. It takes the place of the step before.</summary>
    public void Begin<TSaga>(
        BehaviorContext<TSaga> context,
        Dictionary<string, PendingRequest> messages,
        Backoff backoff,
        DateTimeOffset? deadline
    )
        where TSaga : class, IDaySaga
    {
        context.Saga.Requests = new PendingRequests
        {
            Unanswered = messages,
            BegunAt = time.GetUtcNow(),
            Deadline = deadline,
            Wait = backoff.First,
            LongestWait = backoff.Longest,
        };
        Send(context);
    }

    /// <summary>Starts a step in which the saga waits only for its solver.</summary>
    public void BeginSolve<TSaga>(BehaviorContext<TSaga> context, Backoff backoff)
        where TSaga : class, IDaySaga => Begin(context, [], backoff, deadline: null);

    /// <summary>Sends a message that is not worth a resend.</summary>
    public void SendOnce<TSaga>(BehaviorContext<TSaga> context, IEnumerable<string> vppIds, IMessage message)
        where TSaga : class, IDaySaga =>
        context.AfterCommit(() =>
            SendAllAsync(
                context.Saga,
                [.. vppIds.Select(vppId => TransportMessage.Of(Route.ToAgent(vppId), message))],
                context.CancellationToken
            )
        );

    /// <summary>Sends one of the operator's own messages. Its saga sends it again if need be.</summary>
    public void SendOnce<TSaga>(BehaviorContext<TSaga> context, SagaQueue queue, object message)
        where TSaga : class, IDaySaga => context.AfterCommit(() => SendAsync(context, queue, message));

    public void ResendIfDue<TSaga>(BehaviorContext<TSaga> context)
        where TSaga : class, IDaySaga
    {
        if (context.Saga.Requests.ResendAt <= time.GetUtcNow())
        {
            Send(context);
        }
    }

    /// <summary>Stops asking once the step's deadline has passed.</summary>
    public void ExpireIfDue<TSaga>(BehaviorContext<TSaga> context)
        where TSaga : class, IDaySaga
    {
        if (time.GetUtcNow() >= context.Saga.Requests.Deadline)
        {
            context.Saga.Requests = new PendingRequests();
        }
    }

    private void Send<TSaga>(BehaviorContext<TSaga> context)
        where TSaga : class, IDaySaga
    {
        var (saga, requests, cancellation) = (context.Saga, context.Saga.Requests, context.CancellationToken);
        if (saga.PendingSolve is null && requests.Unanswered.Count == 0)
        {
            requests.ResendAt = null;
            return;
        }

        requests.ScheduleResend(time.GetUtcNow());
        context.AfterCommit(async () =>
        {
            // A later step of the same transition may have taken this one's place.
            if (saga.Requests != requests)
            {
                return;
            }

            await SendAllAsync(saga, await UnansweredAsync(saga, cancellation), cancellation);
            if (saga.PendingSolve is var (solver, command))
            {
                await SendAsync(context, solver, command);
            }
        });
    }

    private Task SendAsync(ConsumeContext context, SagaQueue queue, object message) => TryAsync(queue.Name, async () =>
        {
            var endpoint = await context.ReceiveContext.SendEndpointProvider.GetSendEndpoint(queue.Address);
            await endpoint.Send(message, context.CancellationToken);
        });

    /// <summary>Awards are read from the journal. Their day is archived before any agent hears of them.</summary>
    private async Task<TransportMessage[]> UnansweredAsync(IDaySaga saga, CancellationToken cancellation)
    {
        var (date, unanswered) = (SagaId.ToDate(saga.CorrelationId), saga.Requests.Unanswered);
        if (!unanswered.ContainsValue(PendingRequest.Award))
        {
            return [.. unanswered.Select(pending => pending.Value.To(pending.Key))];
        }

        await (archive?.SaveAsync(date, cancellation) ?? Task.CompletedTask);
        List<TransportMessage> awards = [];
        foreach (var vppId in unanswered.Keys)
        {
            if (await Journal.Awards.FindAsync(repository, date, new VppKey(vppId), cancellation) is { } award)
            {
                awards.Add(TransportMessage.Of(Route.ToAgent(vppId), award));
            }
        }

        return [.. awards];
    }

    private async Task SendAllAsync(IDaySaga saga, TransportMessage[] messages, CancellationToken cancellation)
    {
        using var span =
            saga is ClearingSagaInstance clearing && messages is [var first, ..]
                ? traces.Start($"send {first.Type}", clearing, ActivityKind.Producer)
                : null;
        await Task.WhenAll(
            messages.Select(encoded =>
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

/// <summary>The wait before a first resend. Each later one doubles, up to the longest.</summary>
internal sealed record Backoff(TimeSpan First, TimeSpan Longest);
