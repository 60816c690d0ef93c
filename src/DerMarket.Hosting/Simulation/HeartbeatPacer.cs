using DerMarket.Agent.Hosting;
using Microsoft.Extensions.Hosting;

namespace DerMarket.Hosting.Simulation;

/// <summary>Keeps an agent's heartbeat in step with a simulated clock, which outruns its timer.</summary>
internal sealed class HeartbeatPacer(HostedAgent agent) : BackgroundService
{
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(250);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(Tick);
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            await agent.Heartbeat.RunIfDueAsync(stoppingToken);
        }
    }
}
