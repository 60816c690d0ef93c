using System.CommandLine;
using DerMarket.Agent.Storage;
using DerMarket.Cases;
using DerMarket.Hosting;
using DerMarket.Hosting.Daemons;
using DerMarket.Infrastructure.Amqp;

namespace DerMarket.Cli.Commands;

/// <summary>
/// The two ways to a VPP's agent: through the broker as the VPP's own user, or straight to its database.
/// </summary>
internal sealed class AgentAccess(string brokerDescription)
{
    private readonly EnvironmentOption _broker = EnvironmentOption.Broker(brokerDescription);
    private readonly EnvironmentOption _data = EnvironmentOption.Data();

    public Option[] Options => [_broker, _data];

    public async Task<T> AskAsync<T>(
        ParseResult parsed,
        string vppId,
        Func<BrokerConnection, TimeSpan, Task<T>> overBroker,
        Func<IDocumentRepository, Task<T>> fromDatabase,
        CancellationToken cancellation
    )
    {
        if (parsed.GetValue(_data) is null && _broker.Optional(parsed) is { } url)
        {
            await using var broker = new BrokerConnection(new BrokerAddress(url), [vppId]);
            return await overBroker(broker, TimeSpan.FromMinutes(1));
        }

        using var data = new DaemonDataFolder(_data.Value(parsed));
        using var logs = TelemetrySetup.CreateLogs("dermarket");
        var file = File.Exists(data.AgentFile(vppId))
            ? data.AgentFile(vppId)
            : throw new BadInputException(data.AgentFile(vppId), null, "the file is missing");
        return await fromDatabase(
            await SqliteDocumentRepository.OpenAsync(file, logs.CreateLogger(nameof(AgentAccess)), cancellation)
        );
    }
}
