using System.CommandLine;
using DerMarket.Cases;
using DerMarket.Grid.Markets;
using DerMarket.Hosting;
using DerMarket.Hosting.Daemons;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Operator;

namespace DerMarket.Cli.Commands;

internal sealed class ServeCommand : Command
{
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

    public ServeCommand()
        : base("serve", "Run the operator: take forecasts, and clear each day when its gate closes.")
    {
        Array.ForEach([_market, _data, _urls, _broker, _database, _recover], Add);
        SetAction(RunAsync);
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

        var settings = new OperatorSettings(market, network)
        {
            History = new ReloadingForecastHistory(folder, market, Console.Error).Current,
        };
        using var data = new DaemonDataFolder(_data.Value(parsed));
        var daemon = new OperatorDaemon(settings, data, _urls.Value(parsed).Split(';', StringSplitOptions.TrimEntries))
        {
            Broker = _broker.Optional(parsed) is { } url ? new BrokerAddress(url) : null,
            Postgres = _database.Optional(parsed),
            FormerArchive = _recover.Optional(parsed),
            ApiToken = EnvironmentOption.ApiToken,
        };
        await DaemonHosting.RunAsync(
            OperatorDaemon.Service,
            logs => daemon.BuildAsync(logs, cancellation),
            cancellation
        );
        return ExitCode.Done;
    }
}
