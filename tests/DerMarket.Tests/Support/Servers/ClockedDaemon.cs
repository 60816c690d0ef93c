using DerMarket.Cases;
using DerMarket.Hosting;
using DerMarket.Hosting.Daemons;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Operator;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace DerMarket.Tests.Support.Servers;

/// <summary>A clock that several processes share. It stands still, and its timers run in real time.</summary>
internal sealed class FileClock(string path) : TimeProvider
{
    public string Path => path;

    public override DateTimeOffset GetUtcNow() => DateTimeOffset.Parse(File.ReadAllText(path), null).ToUniversalTime();

    public FileClock Set(DateTimeOffset now)
    {
        File.WriteAllText(path + ".new", $"{now:O}");
        File.Move(path + ".new", path, overwrite: true);
        return this;
    }
}

/// <summary>
/// The real operator or agent on a broker, in a process of its own and on a <see cref="FileClock"/>. The product's own
/// simulated clock is for an embedded market only.
/// </summary>
internal static class ClockedDaemon
{
    public const string Flag = "--clocked-daemon";

    /// <param name="role">An agent's VPP, or else the operator's market folder, address and database.</param>
    public static ChildProcess Start(FileClock clock, string data, string broker, params string[] role) =>
        new("dotnet", [typeof(ClockedDaemon).Assembly.Location, Flag, clock.Path, data, broker, .. role]);

    public static async Task<int> RunAsync(string[] arguments)
    {
        var (time, broker) = (new FileClock(arguments[0]), arguments[2]);
        using var data = new DaemonDataFolder(arguments[1]);
        await DaemonHosting.RunAsync("test", BuildAsync, CancellationToken.None);
        return 0;

        async Task<IHost> BuildAsync(ILoggerFactory logs)
        {
            if (arguments[3..] is not [var folder, var url, var database])
            {
                return new AgentDaemon(arguments[3], broker, data) { Time = time }.Build(logs);
            }

            var (market, network, _) = Case.ReadMarket(folder);
            var daemon = new OperatorDaemon(new OperatorSettings(market, network), data, [url])
            {
                Broker = new BrokerAddress(broker),
                Postgres = database,
                Time = time,
            };
            return await daemon.BuildAsync(logs, CancellationToken.None);
        }
    }
}
