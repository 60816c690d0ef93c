using System.Diagnostics.Metrics;
using DerMarket.Contracts;
using DerMarket.Infrastructure;
using Microsoft.Extensions.Logging;

namespace DerMarket.Agent.Devices;

/// <summary>Steers these agents' devices every few seconds, and counts them.</summary>
internal sealed class DeviceLoop : PeriodicService
{
    /// <summary>A simulated clock moves on only after a run, so a run waits for its setpoints to go out.</summary>
    private static readonly TimeSpan SendingTime = TimeSpan.FromSeconds(3);

    private readonly IEnumerable<VppAgent> _agents;

    public DeviceLoop(IEnumerable<VppAgent> agents, IMeterFactory meters, TimeProvider time, ILogger<DeviceLoop> logger)
        : base(TimeSpan.FromSeconds(5), time, logger)
    {
        _agents = agents;
        Count("connected", "Devices that are not silent.", status => status != DeviceStatus.Silent);
        Count("following", "Devices that follow their setpoints.", status => status == DeviceStatus.Following);
        Count("not_following", "Devices that miss their setpoints.", status => status == DeviceStatus.NotFollowing);
        Count("silent", "Devices that are not connected, or send no measurements.", status =>
            status == DeviceStatus.Silent
        );

        void Count(string name, string description, Func<DeviceStatus, bool> counts) =>
            meters
                .Create(Telemetry.Name)
                .CreateObservableGauge(
                    $"dermarket_devices_{name}",
                    () =>
                        from agent in agents
                        from alike in agent.Devices.List().GroupBy(device => device.Protocol)
                        select new Measurement<int>(
                            alike.Count(device => counts(device.Status)),
                            Telemetry.Label("vpp", agent.VppId),
                            Telemetry.Label("protocol", Telemetry.LabelValue(alike.Key))
                        ),
                    description: description
                );
    }

    protected override Task RunOnceAsync(DateTimeOffset now, CancellationToken cancellation) =>
        Task.WhenAll(
            _agents.Select(async agent =>
            {
                await agent.SteerAsync(cancellation);
                await agent
                    .Devices.Sent.WaitAsync(SendingTime, cancellation)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            })
        );
}
