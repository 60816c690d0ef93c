using System.CommandLine;
using DerMarket.Contracts;
using DerMarket.Hosting;
using DerMarket.Hosting.Daemons;
using DerMarket.Hosting.Simulation;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Infrastructure.Messaging;

namespace DerMarket.Cli.Commands;

internal sealed class AgentCommand : Command
{
    private readonly EnvironmentOption _vpp = new("--vpp", "ID", "The VPP's id in the market.");
    private readonly EnvironmentOption _broker = EnvironmentOption.Broker("RabbitMQ, with this VPP's user.");
    private readonly EnvironmentOption _data = EnvironmentOption.Data();
    private readonly DeviceOptions _devices = new();
    private readonly EnvironmentOption _monitor = new(
        "--monitor",
        "URL",
        "Where to serve the agent's health and metrics, on loopback."
    );
    private readonly Option<bool> _leave = new("--leave")
    {
        Description = "Tell the operator not to wait for this VPP any more, and exit. Starting the agent joins again.",
    };
    private readonly Option<bool> _tellDerCount = new("--tell-der-count")
    {
        Description = "Let the operator's page show how many DERs the VPP has.",
    };

    private readonly Option<string> _clockFile = new("--clock-file")
    {
        Description = "For trials: keep the simulated time that dermarket serve writes to this file.",
        HelpName = "FILE",
    };

    public AgentCommand()
        : base("agent", "Run one VPP's agent: keep its DERs, negotiate for them, and turn awards into setpoints.")
    {
        Array.ForEach<Option>(
            [_vpp, _broker, _data, .. _devices.Options, _monitor, _leave, _tellDerCount, _clockFile],
            Add
        );
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var vppId = BrokerTopology.CheckedId(_vpp.Value(parsed));
        var url = _broker.Value(parsed);
        var time = parsed.GetValue(_clockFile) is { } path ? new FileClock(path) : TimeProvider.System;
        var now = time.GetUtcNow();
        if (parsed.GetValue(_leave))
        {
            await using var broker = new BrokerConnection(new BrokerAddress(url), [vppId]);
            await broker.SendAsync(Route.FromAgent(vppId), new AgentLeft(vppId, now), cancellation);
            Console.WriteLine($"{vppId} has left the market.");
            return ExitCode.Done;
        }

        using var data = new DaemonDataFolder(_data.Value(parsed));
        await DaemonHosting.RunAsync(
            AgentDaemon.Service,
            logs =>
                Task.FromResult(
                    new AgentDaemon(vppId, url, data)
                    {
                        Time = time,
                        TellsDerCount = parsed.GetValue(_tellDerCount),
                        Devices = _devices.Read(parsed),
                        MonitorUrl = _monitor.Optional(parsed),
                    }.Build(logs)
                ),
            cancellation
        );
        return ExitCode.Done;
    }
}
