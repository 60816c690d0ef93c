using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;
using Microsoft.Extensions.Logging;
using RabbitMQ.Client.Exceptions;

namespace DerMarket.Infrastructure.Amqp;

/// <summary>Hands one of the broker's messages to a handler, with its route and the check of its sender.</summary>
/// <param name="ownUser">The broker user of this process.</param>
internal sealed partial class ReceivedMessageHandler(IMessageHandler handler, string ownUser, ILogger logger)
{
    private const int MaxAttempts = 3;

    /// <inheritdoc cref="IMessageHandler.MustWaitForDayAheadAsync"/>
    public async Task<bool> MustWaitForDayAheadAsync(ReceivedMessage delivery, CancellationToken cancellation)
    {
        try
        {
            return ToMessage(delivery) is { } message && await handler.MustWaitForDayAheadAsync(message, cancellation);
        }
        catch (Exception error) when (!IsOutage(error))
        {
            // Handling it meets the same fault, and makes it a dead letter.
            return false;
        }
    }

    /// <returns>False if the message is to be a dead letter.</returns>
    public async ValueTask<bool> TryHandleAsync(ReceivedMessage delivery, CancellationToken cancellation)
    {
        Exception? fault = null;
        for (var attempt = 0; attempt < MaxAttempts && ToMessage(delivery) is { } message; attempt++)
        {
            try
            {
                return (await handler.HandleAsync(message, cancellation)).Outcome != Outcome.Rejected;
            }
            catch (Exception error) when (!IsOutage(error))
            {
                fault = error;
            }
        }

        LogGaveUp(logger, Wire.Printable(delivery.Exchange), fault);
        return false;
    }

    /// <summary>An outage is no fault of the message. A reply that the broker forbids, or cannot route, is.</summary>
    private static bool IsOutage(Exception error) =>
        error
            is TimeoutException
                or OperationCanceledException
                or MessageTransportException
                {
                    InnerException: not OperationInterruptedException { ShutdownReason.ReplyCode: 403 or 404 }
                };

    [LoggerMessage(LogLevel.Error, "Dead-lettered a message from {Exchange} that could not be handled")]
    private static partial void LogGaveUp(ILogger logger, string exchange, Exception? error);

    private TransportMessage? ToMessage(ReceivedMessage delivery) =>
        BrokerTopology.RouteOf(delivery.Exchange) is { } route
            ? new TransportMessage(route, delivery.Type, delivery.Body)
            {
                SenderProblem = SenderProblem(route, delivery.User),
                BrokerUser = delivery.User ?? "",
                TraceParent = delivery.TraceParent,
            }
            : null;

    /// <summary>
    /// Checks who sent a message to the operator. The operator's own user passes on every route, so a broker with one
    /// user works too. What reaches an agent is guarded by the permissions on its exchanges.
    /// </summary>
    private string? SenderProblem(Route route, string? user)
    {
        if (route.Definition() is not { Receiver: PartyRole.Operator, Senders: [var party] })
        {
            return null;
        }

        var expectedUser = BrokerTopology.UserOf(party, route.VppId);
        if (user == expectedUser || user == ownUser)
        {
            return null;
        }

        return user is null
            ? "the message has no user-id property"
            : $"the message was sent by user {Wire.Printable(user)}, not by {expectedUser}";
    }
}
