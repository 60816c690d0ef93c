using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;
using DerMarket.Infrastructure.Amqp;

namespace DerMarket.Tests.Support.Servers;

/// <summary>
/// RabbitMQ: the broker named by DERMARKET_TEST_BROKER, where one user plays every party, or else a private one on
/// loopback that loads what `dermarket broker-definitions` writes.
/// </summary>
internal sealed class TestBrokerServer : IAsyncDisposable
{
    public const string EmptyVirtualHost = "empty";

    private const string Admin = TestBroker.Admin;

    /// <summary>A conda environment with another RabbitMQ than Debian's, which ops/test.sh has installed.</summary>
    private static readonly string? Prefix = Environment.GetEnvironmentVariable("DERMARKET_TEST_RABBITMQ_PREFIX");
    private static readonly string Server = Path.Combine(Prefix ?? "/usr/lib/rabbitmq", "bin", "rabbitmq-server");

    private readonly string? _given = Environment.GetEnvironmentVariable("DERMARKET_TEST_BROKER");
    private readonly TempFolder _folder = new("six-bus");
    private readonly (int Amqp, int Tls, int Node, int Mapper) _ports = (
        LoopbackPorts.FreePort(),
        LoopbackPorts.FreePort(),
        LoopbackPorts.FreePort(),
        LoopbackPorts.FreePort()
    );
    private readonly SemaphoreSlim _starting = new(1);
    private ChildProcess? _portMapper;
    private ChildProcess? _server;

    /// <summary>The VPPs that get a user.</summary>
    public string[] VppIds { get; init; } = ["north", "east", "south", "python"];

    public bool IsPrivate => _given is null;

    /// <summary>The certificate for localhost, which signs itself.</summary>
    public string CertificateFile => _folder["certificate.pem"];

    /// <summary>Each has the whole market, so that as many tests can run side by side.</summary>
    public string[] VirtualHosts =>
        IsPrivate
            ? [.. Enumerable.Range(1, MarketCount).Select(n => $"market-{n}")]
            : [new BrokerAddress(_given!).VirtualHost];

    public int MarketCount { get; init; } = 1;

    public string UrlOf(string user, string virtualHost)
    {
        if (_given is not null)
        {
            return _given;
        }

        var login =
            user == Admin
                ? $"amqp://{Admin}:broker-secret@127.0.0.1:{_ports.Amqp}/%2F"
                : File.ReadAllText(_folder[$"users/{user}.env"]).Trim().Split('=', 2)[1];
        return login.Replace("%2F", virtualHost);
    }

    /// <summary>The administrator's way to a virtual host that has no exchanges or queues yet.</summary>
    public string EmptyTlsUrl(string host) => $"amqps://{Admin}:broker-secret@{host}:{_ports.Tls}/{EmptyVirtualHost}";

    /// <summary>Starts it, unless it runs.</summary>
    public async Task StartAsync()
    {
        await _starting.WaitAsync(Token);
        try
        {
            if (IsPrivate && _server is not { HasExited: false })
            {
                await LaunchAsync();
            }
        }
        finally
        {
            _starting.Release();
        }
    }

    /// <summary>Runs rabbitmqctl on it.</summary>
    public async Task ControlAsync(params string[] arguments)
    {
        using var control = await new ChildProcess(
            Server.Replace("rabbitmq-server", "rabbitmqctl"),
            arguments,
            Variables()
        ).SucceededAsync();
    }

    public void Kill() => _server!.Kill();

    public ValueTask DisposeAsync()
    {
        _server?.Dispose();
        _portMapper?.Dispose();
        _folder.Dispose();
        _starting.Dispose();
        return default;
    }

    private async Task LaunchAsync()
    {
        if (_portMapper is null)
        {
            await ConfigureAsync();
            _portMapper = new ChildProcess(
                Prefix is null ? "epmd" : Path.Combine(Prefix, "bin", "epmd"),
                ["-port", $"{_ports.Mapper}", "-address", "127.0.0.1"]
            );
        }

        _server = new ChildProcess(Server, [], Variables());
        var admin = new TestBroker(this, VirtualHosts[^1]);
        await UntilAsync(
            async () =>
                await Record.ExceptionAsync(async () => await (await admin.ConnectAsync(Admin)).DisposeAsync()) is null,
            "RabbitMQ is up",
            () => _server.Output + _server.Errors
        );
    }

    private Dictionary<string, string> Variables() =>
        new()
        {
            ["HOME"] = _folder.Folder,
            ["PATH"] = (Prefix is null ? "" : $"{Prefix}/bin:") + Environment.GetEnvironmentVariable("PATH"),
            ["ERL_EPMD_PORT"] = $"{_ports.Mapper}",
            ["RABBITMQ_NODENAME"] = "dermarket-test@localhost",
            ["RABBITMQ_DIST_PORT"] = $"{_ports.Node}",
            ["RABBITMQ_CONFIG_FILE"] = _folder["rabbitmq.conf"],
            ["RABBITMQ_CONF_ENV_FILE"] = _folder["absent.conf"],
            ["RABBITMQ_ENABLED_PLUGINS_FILE"] = _folder["plugins"],
            ["RABBITMQ_MNESIA_BASE"] = _folder["state"],
            ["RABBITMQ_LOG_BASE"] = _folder["logs"],
            ["RABBITMQ_CTL_ERL_ARGS"] = "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}",
            ["RABBITMQ_PID_FILE"] = _folder["pid"],

            // Erlang's schedulers would otherwise spin while they wait, on cores that the tests need.
            ["RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS"] =
                "+sbwt none +sbwtdcpu none +sbwtdio none -start_epmd "
                + "false -kernel inet_dist_use_interface {127,0,0,1}",
        };

    private async Task ConfigureAsync()
    {
        Assert.True(File.Exists(Server), "RabbitMQ is not installed. Run ops/test.sh, or set DERMARKET_TEST_BROKER.");
        _folder.Edit("market.json", _ =>
            $$"""{ "vpps": [{{string.Join(',', VppIds.Select(id => $$"""{ "id": "{{id}}", "bus": 3 }"""))}}] }"""
        );
        using var written = await new InProcessProgram(
            "broker-definitions",
            "--market",
            _folder.Folder,
            "--broker",
            $"amqp://127.0.0.1:{_ports.Amqp}",
            "--out",
            _folder.Folder
        ).SucceededAsync();
        _folder.Edit("definitions.json", ForTests);

        using var key = RSA.Create(2048);
        var request = new CertificateRequest("CN=localhost", key, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName("localhost");
        request.CertificateExtensions.Add(names.Build());
        using var certificate = request.CreateSelfSigned(
            DateTimeOffset.UtcNow.AddDays(-1),
            DateTimeOffset.UtcNow.AddDays(2)
        );
        File.WriteAllText(CertificateFile, certificate.ExportCertificatePem());
        File.WriteAllText(_folder["key.pem"], key.ExportRSAPrivateKeyPem());
        File.WriteAllText(_folder["plugins"], "[].");
        File.WriteAllText(
            _folder["rabbitmq.conf"],
            $"""
            listeners.tcp.1 = 127.0.0.1:{_ports.Amqp}
            listeners.ssl.1 = 127.0.0.1:{_ports.Tls}
            ssl_options.certfile = {CertificateFile}
            ssl_options.keyfile = {_folder["key.pem"]}
            ssl_options.verify = verify_none
            max_message_size = 17000000
            load_definitions = {_folder["definitions.json"]}

            """
        );
    }

    /// <summary>Repeats the market in each virtual host, and adds an administrator.</summary>
    private string ForTests(string json)
    {
        var definitions = JsonNode.Parse(json)!;
        foreach (var section in (string[])["vhosts", "permissions", "exchanges", "queues", "bindings"])
        {
            var entries = definitions[section]!.AsArray();
            definitions[section] = new JsonArray([
                .. VirtualHosts.SelectMany(vhost =>
                    entries.Select(entry => JsonNode.Parse(entry!.ToJsonString().Replace("\"/\"", $"\"{vhost}\"")))
                ),
            ]);
        }

        definitions["vhosts"]!.AsArray().Add(new JsonObject { ["name"] = EmptyVirtualHost });
        definitions["users"]!
            .AsArray()
            .Add(
                new JsonObject
                {
                    ["name"] = Admin,
                    ["password"] = "broker-secret",
                    ["tags"] = "",
                }
            );
        foreach (var vhost in (string[])[.. VirtualHosts, EmptyVirtualHost])
        {
            definitions["permissions"]!
                .AsArray()
                .Add(
                    new JsonObject
                    {
                        ["user"] = Admin,
                        ["vhost"] = vhost,
                        ["configure"] = ".*",
                        ["write"] = ".*",
                        ["read"] = ".*",
                    }
                );
        }

        return definitions.ToJsonString();
    }
}
