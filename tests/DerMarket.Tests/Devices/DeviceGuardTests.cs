using System.Net;
using System.Net.WebSockets;
using System.Text;
using System.Text.Json;
using DerMarket.Agent.Devices;
using DerMarket.Agent.Sessions;
using DerMarket.Agent.Storage;
using DerMarket.Contracts;
using DerMarket.Fleets.Sessions;
using DerMarket.Mqtt;
using DerMarket.Ocpp;
using DerMarket.Tests.Support.Servers;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging.Abstractions;
using MQTTnet;

namespace DerMarket.Tests.Devices;

public sealed class DeviceGuardTests : IAsyncLifetime
{
    private const string Password = "the-password-of-both";

    private static readonly string[] Frames =
    [
        """
            [2,"a","StartTransaction",{"connectorId":1,"idTag":"t","meterStart":10,"timestamp":"2027-01-15T10:00:00Z"}]
            """,
        """
            [2,"b","MeterValues",{"connectorId":1,"meterValue":[{"timestamp":"2027-01-15T10:01:00Z","sampledValue":
            [{"value":"12","unit":"kWh","phase":"L1"},{"value":"1e308","unit":"kWh","phase":"L2"},
            {"value":"7000","measurand":"Power.Active.Import"}]}]}]
            """,
        """[2,"c","StopTransaction",{"transactionId":-1,"meterStop":500,"timestamp":"2027-01-15T11:00:00Z"}]""",
        """[2,"d","StatusNotification",{"connectorId":1,"status":"Available","timestamp":"2027-01-15T11:00:00Z"}]""",
        """[3,"e",{"configurationKey":[{"key":"k","value":"Power"}]}]""",
        """[4,"f","NotSupported","",{}]""",
    ];

    private readonly int _port = LoopbackPorts.FreePort();
    private readonly MemoryDocumentRepository _stored = new();
    private readonly TimeProvider _time = new DerMarket.Hosting.Simulation.SimulatedClock(
        new DateTimeOffset(2027, 1, 15, 11, 0, 0, default)
    );
    private readonly DeviceHub _hub;
    private readonly CentralSystem _server;

    public DeviceGuardTests()
    {
        _hub = new DeviceHub("vpp", _stored, new SessionLog(_stored, _time), _time) { HasChargers = true };
        _server = new CentralSystem(new Uri($"ws://127.0.0.1:{_port}"), [_hub], _time, NullLoggerFactory.Instance);
    }

    public async ValueTask InitializeAsync()
    {
        var hashed = new ChargerDescription("good", 11, 3) { PasswordHash = ChargerPassword.Hash(Password) };
        ChargerDescription[] chargers = [hashed, hashed with { Id = "bad" }, new("open", 11, 3)];
        await _hub.Chargers.RegisterAsync(new ChargersRegistered("r", _time.GetUtcNow(), "vpp", chargers), Token);
        await _server.StartAsync(Token);
    }

    public async ValueTask DisposeAsync()
    {
        await _server.StopAsync(Token);
        await _server.DisposeAsync();
    }

    [Fact]
    public async Task Only_a_registered_charger_with_its_password_gets_in()
    {
        using var good = await ConnectAsync("good");

        Assert.Equal(HttpStatusCode.NotFound, await StatusAsync("unknown", Password));
        Assert.Equal(HttpStatusCode.Unauthorized, await StatusAsync("good", null));
        Assert.Equal(
            HttpStatusCode.BadRequest,
            await StatusAsync("good", Password, options => options.AddSubProtocol("ocpp2.0.1"))
        );
        Assert.Equal(HttpStatusCode.SwitchingProtocols, await StatusAsync("open", null));
        Assert.Equal(
            HttpStatusCode.Unauthorized,
            await StatusAsync("open", null, options => options.SetRequestHeader("Origin", "http://page.example"))
        );
        for (var guess = 0; guess < ChargerLogins.WrongPerMinute; guess++)
        {
            await StatusAsync("good", $"guess {guess}");
        }

        Assert.Equal(HttpStatusCode.TooManyRequests, await StatusAsync("good", "one more"));
        await AssertServedAsync(good);
        Assert.Equal(HttpStatusCode.SwitchingProtocols, await StatusAsync("good", Password));
        Assert.All(await _stored.ListAsync("charger", Token), document =>
            Assert.DoesNotContain(Password, document.Json)
        );
    }

    [Theory]
    [InlineData(3.7, 1, null)]
    [InlineData(1.38, 1, null)]
    [InlineData(3.7, 3, "power_kw is 3.7, but with phases 3 a car needs 4.14 kW to charge at all")]
    public void A_charger_must_reach_the_least_current_of_a_car(double kw, int phases, string? problem)
    {
        var charger = new ChargerDescription("a", kw, phases);

        Assert.Equal(problem, ChargerRules.Problem(charger));
        Assert.InRange(charger.MinRunningKw(), 1, kw);
    }

    [Fact]
    public async Task Beyond_loopback_both_protocols_need_credentials()
    {
        using var logins = new ChargerLogins([_hub], isLoopback: false);

        var refusal = await Assert.ThrowsAsync<BadHttpRequestException>(() =>
            logins.AdmitAsync("open", new DefaultHttpContext())
        );

        Assert.Equal(StatusCodes.Status401Unauthorized, refusal.StatusCode);
        Assert.Contains(
            "needs a user and a password",
            Assert.Throws<FormatException>(() => new MqttAddress("mqtts://broker.example")).Message
        );
        Assert.Equal("mqtts://broker.example:8883", $"{new MqttAddress("mqtts://agent:secret@broker.example")}");
    }

    [Fact]
    public async Task A_malformed_frame_an_oversized_one_and_a_flood_are_refused_and_harm_no_other()
    {
        using var good = await ConnectAsync("good");
        using var large = await ConnectAsync("bad");

        await large.SendAsync("[2,"u8.ToArray());
        Assert.Equal("FormationViolation", (await large.ReadAnswerAsync())!.Value[2].GetString());
        Assert.Equal(
            "FormationViolation",
            (await large.CallAsync("StartTransaction", new { ConnectorId = 1 }))[2].GetString()
        );
        Assert.Equal("NotImplemented", (await large.CallAsync("Dance", new { }))[2].GetString());
        await large.SendAsync(new byte[OcppFrame.MaxBytes + 1]);
        Assert.Null(await large.ReadAnswerAsync());
        Assert.Equal(WebSocketCloseStatus.MessageTooBig, large.CloseStatus);

        using var flood = await ConnectAsync("bad");
        for (var frame = 0; frame < 3 * OcppSocket.BurstFrames; frame++)
        {
            await flood.SendAsync(Encoding.UTF8.GetBytes(Frames[^1]));
        }

        Assert.Null(await flood.ReadAnswerAsync());
        Assert.Equal(WebSocketCloseStatus.PolicyViolation, flood.CloseStatus);
        await AssertServedAsync(good);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task No_frame_crashes_the_reader_or_spoils_what_is_stored(int seed)
    {
        string[] parts =
        [
            "null",
            "[]",
            "{}",
            "-1",
            "1e999",
            "\"NaN\"",
            "\"\\ud800\"",
            "\"0001-01-01T00:00:00Z\"",
            "\"9999-12-31T23:59:59Z\"",
            "1e308",
            "\"1e308\"",
            "true",
            "[null]",
        ];
        var random = new Random(seed);
        var calls = new ChargerCalls((await _hub.Chargers.FindAsync("bad", Token))!, _hub.ChargerEvents, _time);
        var (answered, refused) = (0, 0);

        for (var i = 0; i < 20_000; i++)
        {
            try
            {
                if (OcppFrame.Read(Mutated()) is { Kind: FrameKind.Call } call)
                {
                    OcppFrame.Result(call.Id, await calls.AnswerAsync(call, Token));
                    answered++;
                }
            }
            catch (OcppException)
            {
                refused++;
            }

            await _hub.CarSessions.UpdateAsync(_time.GetUtcNow(), _hub.Patience, Check, Token);
        }

        Assert.InRange(Math.Min(answered, refused), 1_000, 20_000);

        static Task Check(ChargingSession[] sessions)
        {
            Assert.All(sessions, session => Assert.Null(SessionValidator.Problem(session.ToSession())));
            return Task.CompletedTask;
        }

        byte[] Mutated()
        {
            var text = Frames[random.Next(Frames.Length)];
            var values = System.Text.RegularExpressions.Regex.Matches(text, "(?<=[:,\\[])(\"[^\"]*\"(?!:)|-?[0-9]+)");
            var value = values[random.Next(values.Count)];
            var bytes = Encoding.UTF8.GetBytes(
                random.Next(3) == 0
                    ? text
                    : text.Remove(value.Index, value.Length).Insert(value.Index, parts[random.Next(parts.Length)])
            );
            bytes[random.Next(bytes.Length)] ^= (byte)(random.Next(3) == 0 ? random.Next(256) : 0);
            return random.Next(10) == 0 ? bytes[..random.Next(bytes.Length)] : bytes;
        }
    }

    [Fact]
    public async Task A_bad_state_or_a_flood_of_states_is_dropped_and_harms_no_other()
    {
        using var states = new StateReceiver(_hub.Ders, NullLogger.Instance);
        await _hub.Ders.KeepAsync(["a/+#", "b"], Token);
        string[] bad =
        [
            "",
            "null",
            "{}",
            """{"powerKw":"NaN"}""",
            """{"powerKw":1,"levelKwh":1e999}""",
            $$"""{"powerKw":1,"pad":"{{new string('x', 5_000)}}"}""",
        ];

        Array.ForEach(bad, payload => Receive("b", payload));
        Receive("b", """{"powerKw":1}""", isRetained: true);
        Receive("unknown", """{"powerKw":1}""");
        Assert.Null(_hub.Ders.ById["b"].Reading);
        Enumerable.Range(0, 10_000).ToList().ForEach(kw => Receive("b", $$"""{"powerKw":{{kw}}}"""));
        Receive("a%2F%2B%23", """{"powerKw":2,"temperatureC":21}""");

        Assert.NotEqual(9_999, _hub.Ders.ById["b"].Reading!.PowerKw);
        Assert.Equal(new DerReading(2, TemperatureC: 21), _hub.Ders.ById["a/+#"].Reading);
        Assert.Equal("dermarket/v%2F1/a%2F%2B%23/setpoint", new Topics("v/1").Setpoint("a/+#"));

        void Receive(string level, string payload, bool isRetained = false) =>
            states.Receive(
                new MqttApplicationMessageBuilder()
                    .WithTopic($"dermarket/vpp/{level}/state")
                    .WithPayload(payload)
                    .WithRetainFlag(isRetained)
                    .Build()
            );
    }

    private static async Task AssertServedAsync(PlainCharger charger) =>
        Assert.Equal(
            JsonValueKind.String,
            (await charger.CallAsync("Heartbeat", new { }))[2].GetProperty("currentTime").ValueKind
        );

    private async Task<PlainCharger> ConnectAsync(string id) =>
        (await PlainCharger.TryConnectAsync(_port, id, Password)).Charger!;

    private async Task<HttpStatusCode> StatusAsync(
        string id,
        string? password,
        Action<ClientWebSocketOptions>? configure = null
    )
    {
        var (status, charger) = await PlainCharger.TryConnectAsync(_port, id, password, configure);
        charger?.Dispose();
        return status;
    }
}
