using System.Collections.Concurrent;
using DerMarket.Infrastructure.Messaging;
using RabbitMQ.Client;
using RabbitMQ.Client.Exceptions;

namespace DerMarket.Infrastructure.Amqp;

/// <summary>One connection to RabbitMQ, opened when it is needed and again when it has been lost.</summary>
/// <param name="vppIds">The VPPs whose exchanges and queues this party uses.</param>
internal sealed class BrokerConnection(BrokerAddress address, IReadOnlyList<string> vppIds)
    : IMessageSender,
        IAsyncDisposable
{
    private static readonly TimeSpan SendTimeout = TimeSpan.FromSeconds(20);

    private readonly SemaphoreSlim _opening = new(1);

    /// <summary>One for each route, because the broker closes a channel on which it refuses a message.</summary>
    private readonly ConcurrentDictionary<Route, IChannel> _channels = [];
    private IConnection? _connection;

    public BrokerAddress Address => address;

    /// <summary>While the broker has a memory or disk alarm and has told this connection so: its reason.</summary>
    public string? BlockedReason { get; private set; }

    /// <summary>Returns once the broker has confirmed that the message is stored.</summary>
    public Task SendAsync(TransportMessage message, CancellationToken cancellation) =>
        TranslateFailureAsync(
            async () =>
            {
                using var timeout = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
                timeout.CancelAfter(SendTimeout);
                var channel = await ChannelForAsync(message.Route, timeout.Token);

                // The broker refuses a user id that is not the connection's own, so the receiver can trust it.
                var properties = new BasicProperties
                {
                    Type = message.Type,
                    UserId = address.User,
                    ContentType = "application/json",
                    Persistent = true,
                };
                properties.Headers = message.TraceParent is null
                    ? null
                    : new Dictionary<string, object?> { [Telemetry.TraceHeader] = message.TraceParent };
                await channel.BasicPublishAsync(
                    BrokerTopology.Exchange(message.Route),
                    "",
                    mandatory: false,
                    properties,
                    message.Body,
                    timeout.Token
                );
            },
            cancellation
        );

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _connection, null) is { } connection)
        {
            await connection.AbortAsync(TimeSpan.FromSeconds(2));
            await connection.DisposeAsync();
        }
    }

    internal async Task<IChannel> OpenChannelAsync(CancellationToken cancellation)
    {
        await _opening.WaitAsync(cancellation);
        try
        {
            if (_connection is not { IsOpen: true })
            {
                await DisposeAsync();
                _connection = await ConnectAsync(cancellation);
            }

            return await _connection.CreateChannelAsync(
                new CreateChannelOptions(
                    publisherConfirmationsEnabled: true,
                    publisherConfirmationTrackingEnabled: true
                ),
                cancellation
            );
        }
        finally
        {
            _opening.Release();
        }
    }

    /// <summary>Turns the client's many ways of failing into a <see cref="MessageTransportException"/>.</summary>
    internal async Task TranslateFailureAsync(Func<Task> work, CancellationToken cancellation)
    {
        try
        {
            await work();
        }
        catch (Exception error)
            when (error
                    is RabbitMQClientException
                        or PublishException
                        or IOException
                        or ObjectDisposedException
                        or OperationCanceledException
                        or TimeoutException
                && !cancellation.IsCancellationRequested
            )
        {
            throw Explain(error);
        }
    }

    private MessageTransportException Explain(Exception error)
    {
        if (error is OperationInterruptedException { ShutdownReason: { ReplyCode: Constants.AccessRefused } refusal })
        {
            return new(
                $"the broker at {address} refused: {refusal.ReplyText}. A VPP's login serves only its own "
                    + "id, and cannot publish a forecast, outages, actuals or readings.",
                error
            );
        }

        var cause = error.GetBaseException();
        var message =
            BlockedReason is { } reason ? $"takes no messages, because it is {reason}"
            : cause is OperationCanceledException or TimeoutException ? "did not answer in time"
            : $"failed: {cause.Message}";
        var isRefusal =
            error.InnerException is AuthenticationFailureException
            || cause
                is System.Security.Authentication.AuthenticationException
                    or OperationInterruptedException
                    {
                        ShutdownReason.ReplyCode: Constants.NotFound
                            or Constants.NotAllowed
                            or Constants.PreconditionFailed
                    };
        return new($"the broker at {address} {message}", error) { IsTransient = !isRefusal };
    }

    private async Task<IChannel> ChannelForAsync(Route route, CancellationToken cancellation)
    {
        if (_channels.TryGetValue(route, out var known) && known.IsOpen)
        {
            return known;
        }

        var fresh = await OpenChannelAsync(cancellation);
        var winner = _channels.AddOrUpdate(route, fresh, (_, other) => other.IsOpen ? other : fresh);
        if (winner != fresh)
        {
            await fresh.DisposeAsync();
        }

        return winner;
    }

    private async Task<IConnection> ConnectAsync(CancellationToken cancellation)
    {
        var connection = await address.ToFactory().CreateConnectionAsync("dermarket", cancellation);
        BlockedReason = null;
        connection.ConnectionBlockedAsync += (_, alarm) => Block(alarm.Reason);
        connection.ConnectionUnblockedAsync += (_, _) => Block(null);
        connection.ConnectionShutdownAsync += (_, _) => Block(null);
        try
        {
            await DeclareAsync(connection, cancellation);
            return connection;
        }
        catch
        {
            await connection.DisposeAsync();
            throw;
        }
    }

    private Task Block(string? reason)
    {
        BlockedReason = reason;
        return Task.CompletedTask;
    }

    /// <summary>
    /// Sets up a broker on which this user may do so. A confined user may not, and relies on the broker's definitions.
    /// </summary>
    private async Task DeclareAsync(IConnection connection, CancellationToken cancellation)
    {
        await using var channel = await connection.CreateChannelAsync(cancellationToken: cancellation);
        try
        {
            foreach (var exchange in BrokerTopology.Exchanges(vppIds))
            {
                await channel.ExchangeDeclareAsync(
                    exchange,
                    ExchangeType.Fanout,
                    durable: true,
                    cancellationToken: cancellation
                );
            }

            foreach (var queue in BrokerTopology.Queues(vppIds))
            {
                await channel.QueueDeclareAsync(
                    queue.Name,
                    durable: true,
                    exclusive: false,
                    autoDelete: false,
                    queue.Arguments,
                    cancellationToken: cancellation
                );
                foreach (var source in queue.Sources)
                {
                    await channel.QueueBindAsync(queue.Name, source, "", cancellationToken: cancellation);
                }
            }
        }
        catch (OperationInterruptedException refusal)
            when (refusal.ShutdownReason?.ReplyCode == Constants.AccessRefused) { }
    }
}
