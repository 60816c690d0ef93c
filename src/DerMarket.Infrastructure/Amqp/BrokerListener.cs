using System.Diagnostics.Metrics;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Polly;
using Polly.Retry;

namespace DerMarket.Infrastructure.Amqp;

/// <summary>
/// Feeds a queue to a handler, one message at a time, and reconnects for ever. A message is acknowledged only after its
/// effect is stored, and one that is rejected goes to the queue's dead letters.
/// </summary>
internal sealed partial class BrokerListener(
    BrokerConnection broker,
    string queue,
    IMessageHandler handler,
    IMeterFactory meters,
    ILogger<BrokerListener> logger
) : BackgroundService
{
    private const int MaxAttempts = 3;

    private readonly Counter<long> _deadLetters = meters.Create(Telemetry.Name).DeadLetters();

    public bool IsListening { get; private set; }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var reconnect = Retrying(
            error => error is MessageTransportException,
            error => LogReconnecting(logger, error.Message)
        );
        while (true)
        {
            await reconnect.ExecuteAsync(
                async token => await broker.TranslateFailureAsync(() => ListenAsync(token), token),
                stoppingToken
            );
            LogReconnecting(logger, "the broker closed the subscription");
            await Task.Delay(TimeSpan.FromMilliseconds(250), stoppingToken);
        }
    }

    private static ResiliencePipeline Retrying(Func<Exception, bool> isTransient, Action<Exception> report) =>
        new ResiliencePipelineBuilder()
            .AddRetry(
                new RetryStrategyOptions
                {
                    ShouldHandle = attempt =>
                        ValueTask.FromResult(attempt.Outcome.Exception is { } error && isTransient(error)),
                    MaxRetryAttempts = int.MaxValue,
                    BackoffType = DelayBackoffType.Exponential,
                    Delay = TimeSpan.FromMilliseconds(250),
                    MaxDelay = TimeSpan.FromSeconds(4),
                    UseJitter = true,
                    OnRetry = retry =>
                    {
                        // At once, and then about once a minute.
                        if (retry.AttemptNumber % 15 == 0)
                        {
                            report(retry.Outcome.Exception!);
                        }

                        return default;
                    },
                }
            )
            .Build();

    [LoggerMessage(LogLevel.Information, "Listening to {Queue} at {Broker}")]
    private static partial void LogListening(ILogger logger, string queue, BrokerAddress broker);

    [LoggerMessage(LogLevel.Warning, "Reconnecting: {Reason}")]
    private static partial void LogReconnecting(ILogger logger, string reason);

    [LoggerMessage(LogLevel.Warning, "Holding a message: {Reason}")]
    private static partial void LogHolding(ILogger logger, string reason);

    [LoggerMessage(LogLevel.Error, "Dead-lettered a message from {Exchange} that could not be handled")]
    private static partial void LogGaveUp(ILogger logger, string exchange, Exception? error);

    private async Task ListenAsync(CancellationToken cancellation)
    {
        await using var channel = await broker.OpenChannelAsync(cancellation);
        await channel.BasicQosAsync(0, prefetchCount: 1, global: false, cancellation);
        var deliveries = await QueueSubscription.StartAsync(channel, queue, autoAck: false, cancellation);
        var retry = Retrying(
            error => error is TimeoutException && channel.IsOpen,
            error => LogHolding(logger, error.Message)
        );
        LogListening(logger, queue, broker.Address);
        try
        {
            IsListening = true;
            await foreach (var delivery in deliveries.ReadAllAsync(cancellation))
            {
                var isTaken = await retry.ExecuteAsync(token => TryHandleAsync(delivery, token), cancellation);
                await (
                    isTaken
                        ? channel.BasicAckAsync(delivery.Tag, multiple: false, cancellation)
                        : channel.BasicRejectAsync(delivery.Tag, requeue: false, cancellation)
                );
                _deadLetters.Add(isTaken ? 0 : 1);
            }
        }
        finally
        {
            IsListening = false;
        }
    }

    private async ValueTask<bool> TryHandleAsync(ReceivedMessage delivery, CancellationToken cancellation)
    {
        Exception? fault = null;
        for (
            var attempt = 0;
            attempt < MaxAttempts && BrokerTopology.RouteOf(delivery.Exchange) is { } route;
            attempt++
        )
        {
            try
            {
                var message = new TransportMessage(route, delivery.Type, delivery.Body)
                {
                    SenderProblem = SenderProblem(route, delivery.User),
                    TraceParent = delivery.TraceParent,
                };
                return (await handler.HandleAsync(message, cancellation)).Outcome != Contracts.Outcome.Rejected;
            }
            catch (Exception error) when (error is not (TimeoutException or OperationCanceledException))
            {
                // A reply that could not be sent is no fault of the message: the broker delivers it again.
                if (
                    error is MessageTransportException
                    {
                        InnerException: not RabbitMQ.Client.Exceptions.OperationInterruptedException
                        {
                            ShutdownReason.ReplyCode: 403 or 404
                        }
                    }
                )
                {
                    throw;
                }

                fault = error;
            }
        }

        LogGaveUp(logger, Wire.Printable(delivery.Exchange), fault);
        return false;
    }

    /// <summary>
    /// Checks who sent a message to the operator. The operator's own user passes on every route, so a broker with one
    /// user works too. What reaches an agent is guarded by the permissions on its exchanges.
    /// </summary>
    private string? SenderProblem(Route route, string? user)
    {
        var expectedUser = route.Definition() is { Receiver: MarketParty.Operator, Senders: [var party] }
            ? BrokerTopology.UserOf(party, route.VppId)
            : null;
        return expectedUser is null || user == expectedUser || user == broker.Address.User ? null
            : user is null ? "the message has no user-id property"
            : $"the message was sent by user {Wire.Printable(user)}, not by {expectedUser}";
    }
}
