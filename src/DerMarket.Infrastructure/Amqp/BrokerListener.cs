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
/// Feeds a queue to a handler, one message of each <see cref="TrafficClass"/> at a time, and reconnects for ever. A
/// message is acknowledged only after its effect is stored, and one that is rejected goes to the queue's dead letters.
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
    /// A listener reads far ahead, to find the delivery messages that wait behind others, and so that the operator can
    /// serve its senders in turn.
    /// </summary>
    private const ushort Prefetch = 1000;

    /// <summary>A replica that stands by cannot see what the working one holds, and gives it this long.</summary>
    private static readonly TimeSpan StandbyDelay = TimeSpan.FromSeconds(5);

    private readonly Counter<long> _deadLetters = meters.Create(Telemetry.Name).DeadLetters();

    private readonly ReceivedMessageHandler _handler = new(handler, broker.Address.User, logger);

    /// <summary>The loop of the day-ahead class. The message in its hands outlives a lost channel.</summary>
    private Task _dayAhead = Task.CompletedTask;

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
        try
        {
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
        finally
        {
            await _dayAhead.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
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

    [LoggerMessage(LogLevel.Warning, "A message on {Exchange} becomes a dead letter: too many of its sender's wait")]
    private static partial void LogDisplaced(ILogger logger, string exchange);

    private async Task ListenAsync(CancellationToken cancellation)
    {
        await using var channel = await broker.OpenChannelAsync(cancellation);
        var isOperator = queue == BrokerTopology.OperatorQueue;
        await channel.BasicQosAsync(0, Prefetch, global: false, cancellation);
        var deliveries = await QueueSubscription.StartAsync(channel, queue, autoAck: false, cancellation);
        LogListening(logger, queue, broker.Address);

        var waiting = Enum.GetValues<TrafficClass>()
            .ToDictionary(
                trafficClass => trafficClass,
                IWaitingMessages (_) => isOperator ? new FairQueue() : new FifoQueue()
            );
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var untilEnd = ending.Token;
        _pending = 0;
        _pendingSubmissions = 0;
        IsListening = true;
        var before = _dayAhead;
        _dayAhead = Task.Run(ServeDayAheadAsync, CancellationToken.None);
        Task[] loops =
        [
            ReadAsync(channel, deliveries, waiting, untilEnd),
            Task.Run(
                () => ServeAsync(channel, waiting, TrafficClass.Delivery, untilEnd, cancellation),
                CancellationToken.None
            ),
        ];
        var catchingUp = isOperator ? CatchUpAsync(untilEnd) : Task.CompletedTask;
        var ended = await Task.WhenAny([.. loops, _dayAhead]);
        IsListening = false;
        await ending.CancelAsync();
        await Task.WhenAll([.. loops, catchingUp]).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        HasCaughtUp = false;
        await ended;

        async Task ServeDayAheadAsync()
        {
            await before.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await ServeAsync(channel, waiting, TrafficClass.DayAhead, untilEnd, cancellation);
        }
    }

    /// <summary>
    /// An agent's displaced message is dropped, since the operator asks again. Any other is a dead letter.
    /// </summary>
    private async Task ReadAsync(
        IChannel channel,
        ChannelReader<ReceivedMessage> deliveries,
        Dictionary<TrafficClass, IWaitingMessages> waiting,
        CancellationToken ending
    )
    {
        await foreach (var delivery in deliveries.ReadAllAsync(ending))
        {
            Count(delivery, +1);
            foreach (var displaced in waiting[TrafficClasses.Of(delivery.Type)].Add(delivery))
            {
                if (KindOf(displaced) != RouteKind.FromAgent)
                {
                    LogDisplaced(logger, displaced.Exchange);
                }

                await SettleAsync(channel, displaced, isTaken: KindOf(displaced) == RouteKind.FromAgent, ending);
            }
        }
    }

    /// <param name="stopping">
    /// Only the host's stop interrupts the message in hand. An agent's solve outlives its channel.
    /// </param>
    private async Task ServeAsync(
        IChannel channel,
        Dictionary<TrafficClass, IWaitingMessages> waiting,
        TrafficClass trafficClass,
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
            var delivery = await waiting[trafficClass].TakeAsync(ending);
            if (trafficClass == TrafficClass.Delivery && await _handler.MustWaitForDayAheadAsync(delivery, ending))
            {
                waiting[TrafficClass.DayAhead].Add(delivery);
                continue;
            }

            await SettleAsync(
                channel,
                delivery,
                await retry.ExecuteAsync(token => _handler.TryHandleAsync(delivery, token), stopping),
                stopping
            );
        }
    }

    private async Task CatchUpAsync(CancellationToken ending)
    {
        // A refusal closes the channel that asked.
        await using var probe = await broker.OpenChannelAsync(ending);

        // Twice in a row, because a message that is on its way is counted on neither side.
        for (var quietPolls = 0; quietPolls < 2; )
        {
            await Task.Delay(TimeSpan.FromMilliseconds(100), ending);
            var state = await probe.TryCountAsync(queue, ending);
            quietPolls = state?.MessageCount is null or 0 && _pending == 0 ? quietPolls + 1 : 0;
            await Task.Delay(
                quietPolls == 2 && state?.ConsumerCount is null or > 1 ? StandbyDelay : TimeSpan.Zero,
                ending
            );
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
        Interlocked.Add(
            ref _pendingSubmissions,
            KindOf(delivery) == RouteKind.Forecasts && TrafficClasses.Of(delivery.Type) == TrafficClass.DayAhead
                ? change
                : 0
        );
    }

    private static RouteKind? KindOf(ReceivedMessage delivery) => BrokerTopology.RouteOf(delivery.Exchange)?.Kind;
}
