using System.Collections.Concurrent;
using System.Text.Json;
using DerMarket.Tests.Support.Servers;
using MQTTnet;
using MQTTnet.Protocol;

namespace DerMarket.Tests.Devices;

/// <summary>
/// A home battery that idles without a setpoint. It has no protection of its own, so its level shows any fault.
/// </summary>
internal sealed class TestBattery(string id, double levelKwh)
{
    public const double Kw = 5;
    public const double Kwh = 10;

    public string Id => id;

    public double LevelKwh { get; set; } = levelKwh;

    public bool IsStuck { get; set; }

    public bool IsSilent { get; set; }
}

/// <summary>A private mosquitto, and the gateways of some batteries behind it.</summary>
internal sealed class TestHomes(string vppId, TestBattery[] batteries) : IDisposable
{
    private const string Marker = "test/marker";

    private readonly TempFolder _files = new();
    private readonly int _port = LoopbackPorts.FreePort();
    private readonly SemaphoreSlim _marked = new(0);
    private ChildProcess? _broker;
    private IMqttClient? _client;

    public string Url => $"mqtt://127.0.0.1:{_port}";

    public TestBattery[] Batteries => batteries;

    /// <summary>The latest payload of each topic.</summary>
    public ConcurrentDictionary<string, string> Heard { get; } = [];

    /// <summary>Kills any broker that runs, and starts one that has retained nothing.</summary>
    public async Task StartAsync()
    {
        _broker?.Kill();
        _client?.Dispose();
        File.WriteAllText(_files["conf"], $"listener {_port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n");
        _broker = new ChildProcess(
            File.Exists("/usr/sbin/mosquitto") ? "/usr/sbin/mosquitto" : "mosquitto",
            ["-c", _files["conf"]]
        );
        await _broker.WaitForOutputAsync(" running");
        Heard.Clear();
        _client = new MqttClientFactory().CreateMqttClient();
        _client.ApplicationMessageReceivedAsync += received =>
        {
            Heard[received.ApplicationMessage.Topic] = received.ApplicationMessage.ConvertPayloadToString() ?? "";
            return Task.FromResult(received.ApplicationMessage.Topic == Marker ? _marked.Release() : 0);
        };
        await _client.ConnectAsync(new MqttClientOptionsBuilder().WithTcpServer("127.0.0.1", _port).Build(), Token);
        await _client.SubscribeAsync("#", cancellationToken: Token);
    }

    public Task AgentIsAsync(string status) =>
        UntilAsync(() => Heard.GetValueOrDefault($"dermarket/{vppId}/status") == status, $"the agent is {status}");

    /// <summary>Null while none holds.</summary>
    public double? SetpointKw(TestBattery battery, DateTimeOffset now) =>
        Heard.GetValueOrDefault($"dermarket/{vppId}/{battery.Id}/setpoint") is { } json
        && JsonElement.Parse(json) is var setpoint
        && now < setpoint.GetProperty("until").GetDateTimeOffset()
            ? setpoint.GetProperty("powerKw").GetDouble()
            : null;

    public double PowerKw(TestBattery battery, DateTimeOffset now) =>
        battery.IsStuck ? 0 : SetpointKw(battery, now) ?? 0;

    public void Stick(bool isStuck)
    {
        foreach (var battery in batteries)
        {
            battery.IsStuck = isStuck;
        }
    }

    public Task PublishAsync(string derId, string payload) =>
        _client!.PublishStringAsync(
            $"dermarket/{vppId}/{derId}/state",
            payload,
            MqttQualityOfServiceLevel.AtLeastOnce,
            cancellationToken: Token
        );

    /// <summary>Takes in all that the broker has, and sends each battery's state.</summary>
    public async Task ReportAsync(DateTimeOffset now)
    {
        await _client!.PublishStringAsync(Marker, "", cancellationToken: Token);
        await _marked.WaitAsync(Token);
        await Task.WhenAll(
            batteries
                .Where(one => !one.IsSilent)
                .Select(one =>
                    PublishAsync(
                        one.Id,
                        JsonSerializer.Serialize(new { powerKw = PowerKw(one, now), levelKwh = one.LevelKwh })
                    )
                )
        );
    }

    /// <returns>The kWh that they draw together.</returns>
    public double Advance(DateTimeOffset now, TimeSpan time) =>
        batteries.Sum(battery =>
        {
            var kw = PowerKw(battery, now);
            battery.LevelKwh += kw * time.TotalHours;
            Assert.InRange(kw, -TestBattery.Kw, TestBattery.Kw);
            Assert.InRange(battery.LevelKwh, 1 - 0.005, TestBattery.Kwh + 0.005);
            return kw * time.TotalHours;
        });

    public void Dispose()
    {
        _client?.Dispose();
        _broker?.Dispose();
        _marked.Dispose();
        _files.Dispose();
    }
}
