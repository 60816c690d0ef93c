using System.CommandLine;
using DerMarket.Hosting.Daemons;
using DerMarket.Mqtt;
using DerMarket.Ocpp;

namespace DerMarket.Cli.Commands;

/// <summary>The options by which a process that hosts agents reaches real devices.</summary>
internal sealed class DeviceOptions
{
    private readonly EnvironmentOption _ocpp = new(
        "--ocpp",
        "URL",
        "Where chargers connect, such as ws://0.0.0.0:9000."
    );
    private readonly EnvironmentOption _mqtt = new(
        "--mqtt",
        "URL",
        "The MQTT broker of the DERs' gateways, with the agent's login."
    );

    public Option[] Options => [_ocpp, _mqtt];

    public DeviceProtocols Read(ParseResult parsed)
    {
        var mqtt = _mqtt.Optional(parsed) is { } broker ? new MqttAddress(broker) : null;
        if (mqtt?.IsExposed == true)
        {
            Console.Error.WriteLine($"warning: {mqtt} is not encrypted. Use mqtts:// unless the network is your own.");
        }

        return new DeviceProtocols(_ocpp.Optional(parsed) is { } url ? CentralSystem.ParseAddress(url) : null, mqtt);
    }
}
