using System.CommandLine;
using DerMarket.Cases;
using DerMarket.Cases.Text;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Settlement;
using DerMarket.Hosting;
using DerMarket.Hosting.Daemons;
using DerMarket.Hosting.Simulation;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Operator;

namespace DerMarket.Cli.Commands;

internal sealed class ServeCommand : Command
{
    private const double MaxSpeed = 100_000;

    private readonly EnvironmentOption _market = EnvironmentOption.Market();
    private readonly EnvironmentOption _data = EnvironmentOption.Data();
    private readonly EnvironmentOption _urls = new(
        "--urls",
        "URL",
        "Where to listen, separated by semicolons. Beyond loopback, set DERMARKET_API_TOKEN.",
        "http://127.0.0.1:8080"
    );
    private readonly EnvironmentOption _broker = EnvironmentOption.Broker(
        "RabbitMQ. Without it, the agents run in this process."
    );
    private readonly EnvironmentOption _database = EnvironmentOption.Database();

    private readonly EnvironmentOption _recover = new(
        "--recover",
        "DIR",
        "The archive of a lost database, whose published days are put into this one."
    );

    private readonly DeviceOptions _devices = new();
    private readonly Option<string> _clock = new("--clock")
    {
        Description =
            "For trials: a simulated clock that starts at this time, such as 2027-03-23T09:00. Move it with "
            + "dermarket clock. On a broker it needs --clock-file.",
        HelpName = "INSTANT",
    };

    private readonly Option<string> _clockFile = new("--clock-file")
    {
        Description =
            "Where the simulated clock is kept, for agents on a broker to read. After a restart it goes on from there.",
        HelpName = "FILE",
    };
    private readonly Option<double?> _speed = new("--speed")
    {
        Description = "How many times as fast as real time the simulated clock runs. Default: it stands still.",
        HelpName = "N",
    };

    public ServeCommand()
        : base("serve", "Run the operator: take forecasts, and clear each day when its gate closes.")
    {
        Array.ForEach<Option>(
            [_market, _data, _urls, _broker, _database, _recover, _clock, _clockFile, _speed, .. _devices.Options],
            Add
        );
        SetAction(RunAsync);
    }

    private static SimulatedClock KeptIn(string path, DateTimeOffset start, double? speed)
    {
        var clock = SimulatedClock.KeptIn(path, start, speed);
        CommonOptions.PrintNotes(
            clock.GetUtcNow() > start ? [$"the clock goes on from {clock.GetUtcNow():u}, as {path} has it."] : []
        );
        return clock;
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var folder = _market.Value(parsed);
        var (market, network, notes) = Case.ReadMarket(folder);
        CommonOptions.PrintNotes(notes);
        CommonOptions.PrintEditionAdvice(folder, market);
        if (market.Solver.Method == Method.Centralized)
        {
            throw new BadInputException(
                Path.Combine(folder, "market.json"),
                null,
                "solver.method is centralized, which needs every DER, and an operator never sees one"
            );
        }

        if (SettlementAdvice.WarningFor(market) is { } warning)
        {
            Console.Error.WriteLine($"warning: cheating can pay in this market. {warning}");
        }

        var settings = new OperatorSettings(market, network)
        {
            History = new ReloadingForecastHistory(folder, market, Console.Error).Current,
        };
        var time = ReadClock(parsed, market.Zone);
        using var data = new DaemonDataFolder(_data.Value(parsed));
        var daemon = new OperatorDaemon(settings, data, _urls.Value(parsed).Split(';', StringSplitOptions.TrimEntries))
        {
            Broker = _broker.Optional(parsed) is { } url ? new BrokerAddress(url) : null,
            Postgres = _database.Optional(parsed),
            FormerArchive = _recover.Optional(parsed),
            ApiToken = EnvironmentOption.ApiToken,
            Devices = ReadDevices(parsed),
            Time = time,
        };
        await DaemonHosting.RunAsync(
            OperatorDaemon.Service,
            logs => daemon.BuildAsync(logs, cancellation),
            cancellation
        );
        return ExitCode.Done;
    }

    private DeviceProtocols ReadDevices(ParseResult parsed) =>
        _broker.Optional(parsed) is null ? _devices.Read(parsed)
        : _devices.Options.All(option => parsed.GetResult(option) is null) ? DeviceProtocols.None
        : throw new FormatException(
            "--ocpp and --mqtt are for an embedded market; on a broker, give them to each agent"
        );

    private TimeProvider ReadClock(ParseResult parsed, TimeZoneInfo zone) =>
        (parsed.GetValue(_clock), parsed.GetValue(_speed)) switch
        {
            (null, _) when parsed.GetValue(_clockFile) is not null => throw new FormatException(
                "--clock-file goes with --clock"
            ),
            (null, null) => TimeProvider.System,
            (null, _) => throw new FormatException("--speed goes with --clock"),
            (_, not (null or (> 0 and <= MaxSpeed))) => throw new FormatException(
                $"--speed must be above 0, and at most {MaxSpeed}"
            ),
            var (start, speed) when parsed.GetValue(_clockFile) is { } path => KeptIn(
                path,
                InstantParser.Read(start, zone),
                speed
            ),
            _ when _broker.Optional(parsed) is not null => throw new FormatException(
                "--clock alone is for an embedded market only; on a broker, "
                    + "give the operator and each agent the same --clock-file"
            ),
            var (start, speed) => new SimulatedClock(InstantParser.Read(start, zone), speed),
        };
}
