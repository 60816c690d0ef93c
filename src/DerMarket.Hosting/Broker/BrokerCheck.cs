using DerMarket.Infrastructure.Amqp;
using DerMarket.Operator.Health;
using DerMarket.Operator.Sagas;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using RabbitMQ.Client;
using RabbitMQ.Client.Exceptions;

namespace DerMarket.Hosting.Broker;

/// <summary>
/// Whether the broker takes a message, and whether the operator's queues have their consumers. It has a connection of
/// its own, since a broker under an alarm stops reading from any that publishes.
/// </summary>
internal sealed partial class BrokerCheck(
    BrokerAddress address,
    BrokerListener inbox,
    IHostApplicationLifetime lifetime,
    ILogger<BrokerCheck> logger
) : DependencyCheck, IAsyncDisposable
{
    /// <summary>No queue is bound to it. Its name is one that the operator's user may declare.</summary>
    private const string Exchange = "dermarket.replies.probe";

    /// <summary>MassTransit tries to reconnect at least every 30 seconds.</summary>
    private static readonly TimeSpan RepairAfter = TimeSpan.FromSeconds(35);

    private readonly BrokerConnection _broker = new(address, []);
    private IChannel? _channel;
    private DateTimeOffset? _unconsumedSince;

    protected override HealthProblem Silence =>
        _broker.BlockedReason is { } reason
            ? new(ProblemCause.BrokerAlarm, $"The broker takes no messages, because it is {reason}.")
            : new(ProblemCause.Broker, "The broker cannot be reached.");

    public ValueTask DisposeAsync() => _broker.DisposeAsync();

    protected override async Task<HealthProblem?> ProbeAsync()
    {
        var cancellation = lifetime.ApplicationStopping;
        var unconsumedSince = _unconsumedSince ?? TimeProvider.System.GetUtcNow();
        _unconsumedSince = null;
        await (await ChannelAsync(cancellation)).BasicPublishAsync(
            Exchange,
            "",
            ReadOnlyMemory<byte>.Empty,
            cancellation
        );
        var unconsumed = await SagaQueue
            .All.Select(queue => queue.Name)
            .ToAsyncEnumerable()
            .Where(async (queue, token) => !await HasConsumerAsync(queue, token))
            .ToArrayAsync(cancellation);
        if (unconsumed.Length == 0)
        {
            return inbox.IsListening
                ? null
                : new HealthProblem(ProblemCause.Broker, "The operator is not connected to its inbox.");
        }

        if (TimeProvider.System.GetUtcNow() - unconsumedSince < RepairAfter)
        {
            _unconsumedSince = unconsumedSince;
        }
        else
        {
            await RepairAsync(unconsumed, cancellation);
        }

        return new HealthProblem(ProblemCause.SagaQueue, $"The queue {unconsumed[0]} has no consumer.");
    }

    [LoggerMessage(LogLevel.Warning, "{Queue} has had no consumer for too long, and is declared afresh")]
    private static partial void LogRepairing(ILogger logger, string queue);

    private async Task<IChannel> ChannelAsync(CancellationToken cancellation)
    {
        if (_channel is not { IsOpen: true })
        {
            _channel?.Dispose();
            _channel = await _broker.OpenChannelAsync(cancellation);
            await _channel.ExchangeDeclareAsync(
                Exchange,
                ExchangeType.Fanout,
                durable: true,
                cancellationToken: cancellation
            );
        }

        return _channel;
    }

    private async Task<bool> HasConsumerAsync(string queue, CancellationToken cancellation)
    {
        try
        {
            return (
                    await (await ChannelAsync(cancellation)).QueueDeclarePassiveAsync(queue, cancellation)
                ).ConsumerCount > 0;
        }
        catch (OperationInterruptedException refusal) when (refusal.ShutdownReason?.ReplyCode == Constants.NotFound)
        {
            return false;
        }
    }

    /// <summary>
    /// A broker that dies while it creates a queue can leave one that nobody can consume. These queues hold nothing
    /// that is not sent again, so they are deleted, and the bus declares them when it next tries to connect.
    /// The bus must not be restarted for that: MassTransit never starts an endpoint again that was stopped mid-retry.
    /// </summary>
    private async Task RepairAsync(string[] queues, CancellationToken cancellation)
    {
        foreach (var queue in queues)
        {
            LogRepairing(logger, queue);
            await (await ChannelAsync(cancellation)).QueueDeleteAsync(queue, cancellationToken: cancellation);
        }
    }
}
