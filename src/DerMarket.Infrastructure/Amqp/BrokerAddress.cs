using System.Net.Security;
using RabbitMQ.Client;

namespace DerMarket.Infrastructure.Amqp;

/// <summary>An amqp:// or amqps:// URL. Its text form leaves out the password.</summary>
internal sealed class BrokerAddress
{
    private readonly Uri _url;

    /// <exception cref="FormatException">Without the URL itself, which may hold a secret.</exception>
    public BrokerAddress(string url)
    {
        const string Expected =
            "the broker URL must look like amqp://user:password@host:5672/vhost or amqps://…, "
            + "with special characters percent-encoded";
        _url =
            Uri.TryCreate(url, UriKind.Absolute, out var parsed)
            && parsed is { Scheme: "amqp" or "amqps", Host.Length: > 0, Fragment: "" }
                ? parsed
                : throw new FormatException(Expected);
        try
        {
            var factory = ToFactory();
            Host = factory.HostName;
            Port = factory.Endpoint.Port;
            VirtualHost = factory.VirtualHost;
            User = factory.UserName;
            Password = factory.Password;
        }
        catch (ArgumentException)
        {
            throw new FormatException(Expected);
        }
    }

    public string Host { get; }

    public int Port { get; }

    public string VirtualHost { get; }

    public string User { get; }

    public string Password { get; }

    public bool UsesTls => _url.Scheme == "amqps";

    public string ToUrl(string user, string password) =>
        $"{_url.Scheme}://{Uri.EscapeDataString(user)}:{Uri.EscapeDataString(password)}"
        + $"@{_url.Host}:{Port}/{Uri.EscapeDataString(VirtualHost)}";

    public override string ToString() => $"{_url.Scheme}://{User}@{_url.Host}:{Port}";

    internal ConnectionFactory ToFactory()
    {
        var factory = new ConnectionFactory
        {
            Uri = _url,
            AutomaticRecoveryEnabled = false,
            RequestedHeartbeat = TimeSpan.FromSeconds(15),
            RequestedConnectionTimeout = TimeSpan.FromSeconds(10),

            // A larger message would close the connection, again and again, instead of being rejected once.
            MaxInboundMessageBodySize = 513 << 20,
        };

        // The client's own default for amqps:// lets a certificate for another host pass.
        factory.Ssl.AcceptablePolicyErrors = SslPolicyErrors.None;
        return factory;
    }
}
