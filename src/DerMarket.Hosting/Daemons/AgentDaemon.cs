using DerMarket.Agent.Hosting;
using DerMarket.Hosting.Simulation;
using DerMarket.Infrastructure;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OpenTelemetry.Metrics;

namespace DerMarket.Hosting.Daemons;

/// <summary>One VPP's agent as a process of its own, hosted as any other service would host it.</summary>
internal sealed class AgentDaemon(string vppId, string brokerUrl, DaemonDataFolder data)
{
    public const string Service = "dermarket-agent";

    public TimeProvider Time { get; init; } = TimeProvider.System;

    public bool TellsDerCount { get; init; }

    public DeviceProtocols Devices { get; init; } = DeviceProtocols.None;

    /// <summary>Where it serves its health and its metrics, which name no device. Null for nowhere.</summary>
    public string? MonitorUrl { get; init; }

    public IHost Build(ILoggerFactory logs)
    {
        var host = (MonitorUrl is null ? BuildPlain(logs) : BuildMonitored(logs, MonitorUrl)).Metered();

        // Opens the database now, so that a bad one ends the command with its own message.
        _ = host.Services.GetRequiredService<HostedAgent>();
        return host;
    }

    private static IResult Readiness(HostedAgent agent)
    {
        string[] causes =
        [
            .. agent.IsConnected ? [] : (string[])["broker"],
            .. agent.Agent.Devices.Ders.Link is { IsConnected: false } ? (string[])["mqtt"] : [],
        ];
        return causes is []
            ? Results.Text("Healthy")
            : Results.Text(
                string.Join('\n', ["Unhealthy", .. causes]),
                statusCode: StatusCodes.Status503ServiceUnavailable
            );
    }

    private IHost BuildPlain(ILoggerFactory logs)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings());
        builder.AddTelemetry(Service);
        AddAgent(builder.Services, logs);
        return builder.Build();
    }

    private WebApplication BuildMonitored(ILoggerFactory logs, string url)
    {
        if (
            !Uri.TryCreate(url, UriKind.Absolute, out var address)
            || address is not { Scheme: "http", PathAndQuery: "/" }
            || !Loopback.Includes(address.Host)
        )
        {
            throw new FormatException(
                "--monitor takes no token, so it must be on loopback, such as http://127.0.0.1:8081"
            );
        }

        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().UseUrls(url);
        builder.AddTelemetry(Service).WithMetrics(metrics => metrics.AddPrometheusExporter());
        AddAgent(builder.Services.AddRoutingCore(), logs);
        var app = builder.Build();
        app.MapGet("/health/live", () => "Alive");
        app.MapGet("/health/ready", Readiness);
        app.MapPrometheusScrapingEndpoint("/metrics");
        return app;
    }

    private void AddAgent(IServiceCollection services, ILoggerFactory logs)
    {
        services
            .AddDaemon(logs, Time)
            .AddSingleton(data)
            .AddDevices(Devices, provider => [provider.GetRequiredService<HostedAgent>().Agent])
            .AddDerMarketAgent<AgentFileSink>(
                new AgentOptions
                {
                    VppId = vppId,
                    BrokerUrl = brokerUrl,
                    StoreFile = data.AgentFile(vppId),
                    TellsDerCount = TellsDerCount,
                }
            );
        if (Time is FileClock)
        {
            services.AddHostedService<HeartbeatPacer>();
        }
    }
}
