using DerMarket.Cases;
using DerMarket.Hosting;
using DerMarket.Hosting.Daemons;
using DerMarket.Hosting.Simulation;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Operator;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace DerMarket.Tests.Support.Servers;

/// <summary>
/// The real operator in a process of its own, on a clock that the test sets. That clock can move while it is down.
/// </summary>
internal static class ClockedDaemon
{
    public const string Flag = "--clocked-daemon";

    /// <param name="role">Its market folder, address and database.</param>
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
            var (folder, url, database) = (arguments[3], arguments[4], arguments[5]);

            var (market, network, _) = Case.ReadMarket(folder);
            var daemon = new OperatorDaemon(
                new OperatorSettings(market, network) { PollInterval = TimeSpan.FromMilliseconds(100) },
                data,
                [url]
            )
            {
                Broker = new BrokerAddress(broker),
                Postgres = database,
                Time = time,
            };
            return await daemon.BuildAsync(logs, CancellationToken.None);
        }
    }
}
