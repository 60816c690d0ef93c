using System.Diagnostics.Metrics;
using System.Threading.Channels;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Messaging;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Polly;
using Polly.Retry;
using RabbitMQ.Client;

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
) : BackgroundService, IInboxBacklog
{
    /// <summary>
    /// The operator reads far ahead, to serve its senders in turn. An agent's queue is handled strictly in order.
    /// </summary>
    private const ushort OperatorPrefetch = 1000;

    /// <summary>A replica that stands by cannot see what the working one holds, and gives it this long.</summary>
    private static readonly TimeSpan StandbyDelay = TimeSpan.FromSeconds(5);

    private const int MaxAttempts = 3;

    private readonly Counter<long> _deadLetters = meters.Create(Telemetry.Name).DeadLetters();

    private int _pending;
    private int _pendingSubmissions;

    public bool IsListening { get; private set; }

    public bool HasCaughtUp { get; private set; }

    public int PendingSubmissions => _pendingSubmissions;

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
        var isOperator = queue == BrokerTopology.OperatorQueue;
        await channel.BasicQosAsync(0, isOperator ? OperatorPrefetch : (ushort)1, global: false, cancellation);
        var deliveries = await QueueSubscription.StartAsync(channel, queue, autoAck: false, cancellation);
        LogListening(logger, queue, broker.Address);

        using var waiting = new FairQueue();
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        _pending = 0;
        _pendingSubmissions = 0;
        IsListening = true;
        Task[] loops =
        [
            ReadAsync(channel, deliveries, waiting, ending.Token),
            HandleAsync(channel, waiting, ending.Token, cancellation),
        ];
        var catchingUp = isOperator ? CatchUpAsync(channel, ending.Token) : Task.CompletedTask;
        var ended = await Task.WhenAny(loops);
        IsListening = false;
        await ending.CancelAsync();
        await Task.WhenAll([.. loops, catchingUp]).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        HasCaughtUp = false;
        await ended;
    }

    /// <summary>
    /// An agent's displaced message is dropped, since the operator asks again. Any other is a dead letter.
    /// </summary>
    private async Task ReadAsync(
        IChannel channel,
        ChannelReader<ReceivedMessage> deliveries,
        FairQueue waiting,
        CancellationToken ending
    )
    {
        await foreach (var delivery in deliveries.ReadAllAsync(ending))
        {
            Count(delivery, +1);
            foreach (var displaced in waiting.Add(delivery))
            {
                await SettleAsync(channel, displaced, isTaken: KindOf(displaced) == RouteKind.FromAgent, ending);
            }
        }
    }

    /// <param name="stopping">
    /// Only the host's stop interrupts the message in hand. An agent's solve outlives its channel.
    /// </param>
    private async Task HandleAsync(
        IChannel channel,
        FairQueue waiting,
        CancellationToken ending,
        CancellationToken stopping
    )
    {
        var retry = Retrying(
            error => error is TimeoutException && channel.IsOpen,
            error => LogHolding(logger, error.Message)
        );
        while (true)
        {
            var delivery = await waiting.TakeAsync(ending);
            await SettleAsync(
                channel,
                delivery,
                await retry.ExecuteAsync(token => TryHandleAsync(delivery, token), stopping),
                stopping
            );
        }
    }

    private async Task CatchUpAsync(IChannel channel, CancellationToken ending)
    {
        // Twice in a row, because a message that is on its way is counted on neither side.
        for (var quietPolls = 0; quietPolls < 2; )
        {
            await Task.Delay(TimeSpan.FromMilliseconds(100), ending);
            var state = await channel.QueueDeclarePassiveAsync(queue, ending);
            quietPolls = state.MessageCount == 0 && _pending == 0 ? quietPolls + 1 : 0;
            await Task.Delay(quietPolls == 2 && state.ConsumerCount > 1 ? StandbyDelay : TimeSpan.Zero, ending);
        }

        HasCaughtUp = true;
    }

    private async Task SettleAsync(
        IChannel channel,
        ReceivedMessage delivery,
        bool isTaken,
        CancellationToken cancellation
    )
    {
        await (
            isTaken
                ? channel.BasicAckAsync(delivery.Tag, multiple: false, cancellation)
                : channel.BasicRejectAsync(delivery.Tag, requeue: false, cancellation)
        );
        _deadLetters.Add(isTaken ? 0 : 1);
        Count(delivery, -1);
    }

    private void Count(ReceivedMessage delivery, int change)
    {
        Interlocked.Add(ref _pending, change);
        Interlocked.Add(ref _pendingSubmissions, KindOf(delivery) == RouteKind.Forecasts ? change : 0);
    }

    private static RouteKind? KindOf(ReceivedMessage delivery) => BrokerTopology.RouteOf(delivery.Exchange)?.Kind;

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
        var expectedUser = route.Definition() is { Receiver: PartyRole.Operator, Senders: [var party] }
            ? BrokerTopology.UserOf(party, route.VppId)
            : null;
        return expectedUser is null || user == expectedUser || user == broker.Address.User ? null
            : user is null ? "the message has no user-id property"
            : $"the message was sent by user {Wire.Printable(user)}, not by {expectedUser}";
    }
}
