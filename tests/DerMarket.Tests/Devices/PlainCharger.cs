using System.Net;
using System.Net.WebSockets;
using System.Text;
using System.Text.Json;

namespace DerMarket.Tests.Devices;

/// <summary>A bare WebSocket to a central system, which can send what no library would.</summary>
internal sealed class PlainCharger(ClientWebSocket socket) : IDisposable
{
    private readonly byte[] _buffer = new byte[2048];

    public WebSocketCloseStatus? CloseStatus => socket.CloseStatus;

    /// <summary>Hears of each limit, in A.</summary>
    public Action<double> Limited { get; set; } = _ => { };

    /// <returns>The charger, if the status is 101.</returns>
    public static async Task<(HttpStatusCode Status, PlainCharger? Charger)> TryConnectAsync(
        int port,
        string id,
        string? password,
        Action<ClientWebSocketOptions>? configure = null
    )
    {
        var socket = new ClientWebSocket { Options = { CollectHttpResponseDetails = true, Proxy = null } };
        (configure ?? (options => options.AddSubProtocol("ocpp1.6")))(socket.Options);
        socket.Options.SetRequestHeader(
            "Authorization",
            password is null ? null : $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes($"{id}:{password}"))}"
        );
        try
        {
            await socket.ConnectAsync(
                new Uri($"ws://127.0.0.1:{port}/ocpp/{Uri.EscapeDataString(id)}"),
                CancellationToken.None
            );
            return (socket.HttpStatusCode, new PlainCharger(socket));
        }
        catch (WebSocketException)
        {
            socket.Dispose();
            return (socket.HttpStatusCode, null);
        }
    }

    public Task SendAsync(byte[] frame) =>
        socket.SendAsync(frame, WebSocketMessageType.Text, endOfMessage: true, CancellationToken.None);

    public async Task<JsonElement> CallAsync(string action, object payload)
    {
        await SendAsync(
            JsonSerializer.SerializeToUtf8Bytes<object[]>([2, "id", action, payload], JsonSerializerOptions.Web)
        );
        return (await ReadAnswerAsync())!.Value;
    }

    /// <summary>It accepts each call that comes meanwhile.</summary>
    /// <returns>Null once it has been hung up on.</returns>
    public async Task<JsonElement?> ReadAnswerAsync()
    {
        while (
            await socket.ReceiveAsync(_buffer, CancellationToken.None)
                is { MessageType: WebSocketMessageType.Text } received
        )
        {
            var frame = JsonElement.Parse(_buffer.AsSpan(0, received.Count));
            if (frame[0].GetInt32() != 2)
            {
                return frame;
            }

            if (frame[3].TryGetProperty("csChargingProfiles", out var profile))
            {
                Limited(
                    profile
                        .GetProperty("chargingSchedule")
                        .GetProperty("chargingSchedulePeriod")[0]
                        .GetProperty("limit")
                        .GetDouble()
                );
            }

            await SendAsync(Encoding.UTF8.GetBytes($$"""[3,"{{frame[1]}}",{"status":"Accepted"}]"""));
        }

        return null;
    }

    public void Dispose() => socket.Dispose();
}
