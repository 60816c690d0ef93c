using DerMarket.Infrastructure.Messaging;
using DerMarket.Operator.Clearings;
using MassTransit;
using MassTransit.Middleware.InMemoryOutbox;
using Microsoft.Extensions.Logging;

namespace DerMarket.Operator.Deliveries;

/// <summary>Sends what a delivery has to say, always after its commit.</summary>
internal sealed class DeliverySender(IMessageSender sender, TimeProvider time, ILogger<DeliverySender> logger)
{
    public static void AfterCommit(BehaviorContext<DeliverySagaInstance> context, Action action) =>
        context
            .GetPayload<OutboxContext>()
            .Add(() =>
            {
                action();
                return Task.CompletedTask;
            });

    /// <summary>Replaces the unanswered messages with these, which <see cref="SendIfDue"/> then sends.</summary>
    public void Begin(
        DeliverySagaInstance delivery,
        Dictionary<string, PendingRequest> messages,
        TimeSpan firstWait,
        TimeSpan patience
    )
    {
        var now = time.GetUtcNow();
        delivery.Requests =
            messages.Count == 0
                ? new PendingRequests()
                : new PendingRequests
                {
                    Unanswered = messages,
                    BegunAt = now,
                    Deadline = now + patience,
                    ResendAt = now,
                    Wait = firstWait,
                    LongestWait = patience / 4,
                };
    }

    public void SendIfDue(BehaviorContext<DeliverySagaInstance> context)
    {
        var requests = context.Saga.Requests;
        if (requests.Unanswered.Count == 0)
        {
            context.Saga.Requests = new PendingRequests();
        }
        else if (requests.ResendAt <= time.GetUtcNow())
        {
            requests.ScheduleResend(time.GetUtcNow());
            context
                .GetPayload<OutboxContext>()
                .Add(() =>
                    Task.WhenAll(
                        requests.Unanswered.Select(one =>
                            TrySendAsync(one.Value.To(one.Key), context.CancellationToken)
                        )
                    )
                );
        }
    }

    /// <summary>A failed send is made good by the next resend, and must not keep the others from going out.</summary>
    private async Task TrySendAsync(TransportMessage message, CancellationToken cancellation)
    {
        try
        {
            await sender.SendAsync(message, cancellation);
        }
        catch (Exception error) when (error is MessageTransportException or MassTransitException)
        {
            logger.SendFailed(message.Route.VppId, error.Message);
        }
    }
}
