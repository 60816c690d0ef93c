using System.Collections.Concurrent;
using System.Threading.Channels;
using DerMarket.Agent.Devices;
using Microsoft.Extensions.Logging;
using MQTTnet;
using MQTTnet.Protocol;

namespace DerMarket.Mqtt;

/// <summary>
/// One VPP's connection to an MQTT broker: setpoints out, and states in. After each connect it publishes everything
/// again, since the broker may have lost what it retained.
/// </summary>
internal sealed partial class MqttGateway(MqttAddress address, DeviceHub hub, ILogger logger) : IDerLink
{
    private const int PublishesAtOnce = 20;

    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    private readonly Topics _topics = new(hub.VppId);
    private readonly ConcurrentDictionary<string, DeviceSetpoint> _latest = [];
    private readonly Channel<bool> _wakeUps = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );
    private readonly Lock _lock = new();

    /// <summary>The DERs of which the broker may retain something, from any connection.</summary>
    private readonly HashSet<string> _retained = [];
    private TaskCompletionSource? _unsent;
    private Task _sending = Task.CompletedTask;

    public bool IsConnected { get; private set; }

    public Task Sent => IsConnected ? _unsent?.Task ?? _sending : Task.CompletedTask;

    public void Send(string derId, DeviceSetpoint setpoint)
    {
        lock (_lock)
        {
            _latest[derId] = setpoint;
            _unsent ??= new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        }

        _wakeUps.Writer.TryWrite(true);
    }

    /// <summary>Stays connected until it is cancelled.</summary>
    public async Task RunAsync(CancellationToken cancellation)
    {
        using var states = new StateReceiver(hub.Ders, logger);
        string? lastFailure = null;
        while (true)
        {
            try
            {
                await ServeAsync(states, cancellation);
            }
            catch (Exception error) when (!cancellation.IsCancellationRequested)
            {
                LogFailure(
                    logger,
                    IsConnected || error.Message != lastFailure ? LogLevel.Warning : LogLevel.Debug,
                    hub.VppId,
                    address,
                    error.Message
                );
                lastFailure = error.Message;
            }

            IsConnected = false;
            await Task.Delay(Pause, cancellation);
        }
    }

    [LoggerMessage(LogLevel.Information, "{VppId} is connected to {Broker}")]
    private static partial void LogConnected(ILogger logger, string vppId, MqttAddress broker);

    [LoggerMessage("{VppId} is not connected to {Broker}, and keeps trying: {Reason}")]
    private static partial void LogFailure(
        ILogger logger,
        LogLevel level,
        string vppId,
        MqttAddress broker,
        string reason
    );

    /// <summary>It never says goodbye, so the broker publishes its last will however it ends.</summary>
    private async Task ServeAsync(StateReceiver states, CancellationToken cancellation)
    {
        using var client = new MqttClientFactory().CreateMqttClient();
        client.ApplicationMessageReceivedAsync += received =>
        {
            states.Receive(received.ApplicationMessage);
            return Task.CompletedTask;
        };
        await ConnectAsync(client, cancellation);

        HashSet<string> announced = [];
        Dictionary<string, DeviceSetpoint> published = [];
        while (client.IsConnected)
        {
            var batch = TakeBatch();
            try
            {
                var ids = hub.Ders.Ids();
                _retained.UnionWith(ids);
                var gone = _retained.Except(ids).ToArray();
                await TakeBackAsync(client, gone, cancellation);
                announced.ExceptWith(gone);
                Array.ForEach(gone, derId => published.Remove(derId));
                await PublishAsync(
                    client,
                    [.. ids.Where(announced.Add).Select(Discovery), .. Changes(published)],
                    cancellation
                );
            }
            finally
            {
                batch?.SetResult();
            }

            await WaitAsync(cancellation);
        }

        throw new IOException("the connection was lost");
    }

    private async Task ConnectAsync(IMqttClient client, CancellationToken cancellation)
    {
        var options = address
            .Options()
            .WithClientId(_topics.Node)
            .WithMaximumPacketSize(2 * Payloads.MaxStateBytes)
            .WithTimeout(TimeSpan.FromSeconds(15))
            .WithWillTopic(_topics.Status)
            .WithWillPayload("offline")
            .WithWillRetain();
        if (
            (await client.ConnectAsync(options.Build(), cancellation)).ResultCode
            is not MqttClientConnectResultCode.Success
                and var code
        )
        {
            throw new IOException($"the broker answered {code}");
        }

        var granted = await client.SubscribeAsync(_topics.States, cancellationToken: cancellation);
        if (granted.Items.Single().ResultCode > MqttClientSubscribeResultCode.GrantedQoS2)
        {
            throw new IOException($"the broker refuses to let it read {_topics.States}");
        }

        await PublishAsync(client, [(_topics.Status, "online"u8.ToArray())], cancellation);
        IsConnected = true;
        LogConnected(logger, hub.VppId, address);
    }

    private TaskCompletionSource? TakeBatch()
    {
        lock (_lock)
        {
            var batch = _unsent;
            (_sending, _unsent) = (batch?.Task ?? Task.CompletedTask, null);
            return batch;
        }
    }

    /// <summary>
    /// An empty message takes back what the broker retains. A lost connection leaves that still to do.
    /// </summary>
    private async Task TakeBackAsync(IMqttClient client, string[] derIds, CancellationToken cancellation)
    {
        Array.ForEach(derIds, derId => _latest.TryRemove(derId, out _));
        var topics = derIds.Select(_topics.Discovery).Concat(derIds.Select(_topics.Setpoint));
        await PublishAsync(client, [.. topics.Select(topic => (topic, Array.Empty<byte>()))], cancellation);
        _retained.ExceptWith(derIds);
    }

    private (string Topic, byte[] Payload) Discovery(string derId) =>
        (_topics.Discovery(derId), Payloads.Discovery(_topics, derId));

    private IEnumerable<(string Topic, byte[] Payload)> Changes(Dictionary<string, DeviceSetpoint> published)
    {
        foreach (
            var (derId, setpoint) in _latest.Where(latest => published.GetValueOrDefault(latest.Key) != latest.Value)
        )
        {
            published[derId] = setpoint;
            yield return (_topics.Setpoint(derId), Payloads.Setpoint(setpoint));
        }
    }

    private static Task PublishAsync(
        IMqttClient client,
        (string Topic, byte[] Payload)[] messages,
        CancellationToken cancellation
    ) =>
        Parallel.ForEachAsync(
            messages,
            new ParallelOptions { MaxDegreeOfParallelism = PublishesAtOnce, CancellationToken = cancellation },
            async (message, token) =>
            {
                using var limit = CancellationTokenSource.CreateLinkedTokenSource(token);
                limit.CancelAfter(TimeSpan.FromSeconds(15));
                var result = await client.PublishBinaryAsync(
                    message.Topic,
                    message.Payload,
                    MqttQualityOfServiceLevel.AtLeastOnce,
                    retain: true,
                    limit.Token
                );

                // A broker without Home Assistant need not let discovery in.
                if (!result.IsSuccess && !message.Topic.StartsWith("homeassistant/", StringComparison.Ordinal))
                {
                    throw new IOException($"the broker answered {result.ReasonCode} for {message.Topic}");
                }
            }
        );

    /// <summary>Until there is a setpoint to send, or it is time to look for new DERs and a lost connection.</summary>
    private async Task WaitAsync(CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(Pause);
        await ((Task)_wakeUps.Reader.ReadAsync(limit.Token).AsTask()).ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing
        );
        cancellation.ThrowIfCancellationRequested();
    }
}
