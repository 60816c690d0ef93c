using DerMarket.Infrastructure;
using MQTTnet;

namespace DerMarket.Mqtt;

/// <summary>An MQTT broker and the agent's login there. Its text leaves the password out.</summary>
internal sealed class MqttAddress
{
    private readonly Uri _url;

    /// <exception cref="FormatException">It is no such URL, or lies beyond loopback without a login.</exception>
    public MqttAddress(string url)
    {
        _url =
            Uri.TryCreate(url, UriKind.Absolute, out var parsed)
            && parsed is { Scheme: "mqtt" or "mqtts", Host: not "", PathAndQuery: "/" }
                ? parsed
                : throw new FormatException(
                    "--mqtt must look like mqtts://USER:PASSWORD@HOST or mqtt://127.0.0.1:1883"
                );
        if (!Loopback.Includes(_url.Host) && Login is not [not "", not ""])
        {
            throw new FormatException($"{this} is not a loopback address, so --mqtt needs a user and a password");
        }
    }

    /// <summary>Whether the password and the setpoints would cross a network in the clear.</summary>
    public bool IsExposed => _url.Scheme == "mqtt" && !Loopback.Includes(_url.Host);

    private int Port =>
        _url.Port > 0 ? _url.Port
        : _url.Scheme == "mqtts" ? 8883
        : 1883;

    private string[] Login => Array.ConvertAll(_url.UserInfo.Split(':', 2), Uri.UnescapeDataString);

    public MqttClientOptionsBuilder Options()
    {
        var options = new MqttClientOptionsBuilder()
            .WithTcpServer(_url.IdnHost, Port)
            .WithTlsOptions(tls => tls.UseTls(_url.Scheme == "mqtts"));
        return Login is [not "" and var user, .. var rest]
            ? options.WithCredentials(user, rest.FirstOrDefault())
            : options;
    }

    public override string ToString() => $"{_url.Scheme}://{_url.Host}:{Port}";
}
