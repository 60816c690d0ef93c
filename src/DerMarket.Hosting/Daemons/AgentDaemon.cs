using DerMarket.Agent.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace DerMarket.Hosting.Daemons;

/// <summary>One VPP's agent as a process of its own, hosted as any other service would host it.</summary>
internal sealed class AgentDaemon(string vppId, string brokerUrl, DaemonDataFolder data)
{
    public const string Service = "dermarket-agent";

    public TimeProvider Time { get; init; } = TimeProvider.System;

    public bool TellsDerCount { get; init; }

    public IHost Build(ILoggerFactory logs)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings());
        builder.AddTelemetry(Service);
        builder
            .Services.AddDaemon(logs, Time)
            .AddSingleton(data)
            .AddDerMarketAgent<DaemonDataFolder>(
                new AgentOptions
                {
                    VppId = vppId,
                    BrokerUrl = brokerUrl,
                    StoreFile = data.AgentFile(vppId),
                    TellsDerCount = TellsDerCount,
                }
            );
        var host = builder.Build().Metered();

        // Opens the database now, so that a bad one ends the command with its own message.
        _ = host.Services.GetRequiredService<HostedAgent>();
        return host;
    }
}
