using System.Net;
using DerMarket.Agent.Devices;
using DerMarket.Contracts;
using DerMarket.Infrastructure;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace DerMarket.Ocpp;

/// <summary>
/// The central system of OCPP 1.6J. It is a web server of its own, which serves nothing but /ocpp/ID.
/// </summary>
internal sealed partial class CentralSystem(
    Uri address,
    IEnumerable<DeviceHub> hubs,
    TimeProvider time,
    ILoggerFactory logs
) : IHostedService, IAsyncDisposable
{
    private const string Subprotocol = "ocpp1.6";

    private static readonly TimeSpan KeepAlive = TimeSpan.FromMinutes(1);

    private readonly ILogger _logger = logs.CreateLogger<CentralSystem>();
    private readonly ChargerLogins _logins = new(hubs, Loopback.Includes(address.Host));
    private WebApplication? _server;
    private long _refusalLoggedAt;

    /// <exception cref="FormatException">It is no address to listen at.</exception>
    public static Uri ParseAddress(string url) =>
        Uri.TryCreate(url, UriKind.Absolute, out var address)
        && address is { Scheme: "ws" or "http", UserInfo: "", PathAndQuery: "/" or "/ocpp" or "/ocpp/" }
        && (address.Host == "localhost" || IPAddress.TryParse(address.Host.Trim('[', ']'), out _))
            ? address
            : throw new FormatException(
                "--ocpp must look like ws://127.0.0.1:9000 or ws://0.0.0.0:9000; put a proxy in front for TLS"
            );

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder
            .WebHost.UseKestrelCore()
            .UseUrls($"http://{address.Authority}")
            .ConfigureKestrel(kestrel =>
            {
                kestrel.AddServerHeader = false;
            });
        builder.Services.AddRoutingCore().AddSingleton<IHostLifetime, SignalFreeHostLifetime>();
        _server = builder.Build();
        _server.UseWebSockets(new WebSocketOptions { KeepAliveInterval = KeepAlive, KeepAliveTimeout = KeepAlive });
        _server.Map("/ocpp/{id}", ServeAsync);
        await _server.StartAsync(cancellationToken);
        LogListening(_logger, address.Authority);
    }

    public Task StopAsync(CancellationToken cancellationToken) =>
        _server?.StopAsync(cancellationToken) ?? Task.CompletedTask;

    public async ValueTask DisposeAsync()
    {
        await (_server?.DisposeAsync() ?? ValueTask.CompletedTask);
        _logins.Dispose();
    }

    [LoggerMessage(LogLevel.Information, "Chargers connect to ws://{Authority}/ocpp/ID")]
    private static partial void LogListening(ILogger logger, string authority);

    [LoggerMessage(LogLevel.Warning, "Charger {ChargerId} is refused: {Reason}")]
    private static partial void LogRefused(ILogger logger, string chargerId, string reason);

    private async Task ServeAsync(HttpContext context)
    {
        var id = (string)context.Request.RouteValues["id"]!;
        try
        {
            var (hub, charger) = await _logins.AdmitAsync(id, context);
            if (!context.WebSockets.WebSocketRequestedProtocols.Contains(Subprotocol))
            {
                throw new BadHttpRequestException($"only a WebSocket with the subprotocol {Subprotocol} is served");
            }

            if (await ConverseAsync(context, hub, charger) is { } reason)
            {
                Refused(id, reason);
            }
        }
        catch (BadHttpRequestException refusal) when (!context.Response.HasStarted)
        {
            Refused(id, refusal.Message);
            context.Response.StatusCode = refusal.StatusCode;
            context.Response.Headers.WWWAuthenticate = "Basic realm=\"DerMarket\"";
            await context.Response.WriteAsync(refusal.Message, context.RequestAborted);
        }
    }

    private async Task<string?> ConverseAsync(HttpContext context, DeviceHub hub, Charger charger)
    {
        var stopping = _server!.Lifetime.ApplicationStopping;
        using var webSocket = await context.WebSockets.AcceptWebSocketAsync(Subprotocol);
        using var socket = new OcppSocket(webSocket);
        var (link, calls) = (
            new ChargerLink(socket, charger, hub.ChargerEvents),
            new ChargerCalls(charger, hub.ChargerEvents, time)
        );
        hub.ChargerEvents.Connected(charger, link);
        try
        {
            return await socket.ServeAsync(
                call =>
                {
                    link.SetUp();
                    return calls.AnswerAsync(call, stopping);
                },
                stopping
            );
        }
        finally
        {
            hub.ChargerEvents.Disconnected(charger, link);
        }
    }

    /// <summary>Anybody can knock, so at most one refusal a second is logged.</summary>
    private void Refused(string chargerId, string reason)
    {
        var second = Environment.TickCount64 / 1000;
        if (Interlocked.Exchange(ref _refusalLoggedAt, second) != second)
        {
            LogRefused(_logger, Wire.Printable(chargerId), reason);
        }
    }
}
