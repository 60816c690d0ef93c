using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace DerMarket.Cli;

/// <summary>The usual help, followed by examples.</summary>
internal sealed class HelpWithExamples(HelpAction usual) : SynchronousCommandLineAction
{
    /// <summary>A command shows those that start with it, and a group the first of each of its commands.</summary>
    internal static readonly string[] Examples =
    [
        "demo first-day",
        "example six-bus day",
        "example island island",
        "example province small --ders 540 --vpps 3",
        "init market --network network.m --time-zone Europe/Berlin --currency EUR --vpp depot=2",
        "check day",
        "clear day",
        "clear day --method preference --out preference",
        "clear day --json",
        "replay day --result out --actuals actuals.csv",
        "replay day --result out --actuals actuals.csv --setpoints --out today",
        "replay day --result out --actuals actuals.csv --sessions today.csv",
        "replay island --result out --actuals measurements.csv --live",
        "import forecast export.csv --into day --time Time --column load=Demand",
        "import forecast export.csv --into market --time Time --column load=Demand --all-days",
        "import history export.csv --into day --time Time --column "
            + "wind_5_forecast=Predicted --column wind_5_actual=Metered",
        "import meters export.csv --into day --time Time --column vpp-3=Meter --unit kWh",
        "import sessions export.csv --into day --vpp vpp-3 --start Arrival --end Departure --energy kWh",
        "import sessions export.csv --into day --vpp vpp-3 --start Arrival --end Departure --energy kWh --history",
        "import pglib-uc 2020-08-12.json --into august",
        "import rts-gmlc RTS_Data --into rts",
        "backtest rts --from 2020-02-10 --to 2020-02-16 --methods firm",
        "serve --market day",
        "serve --market day --broker amqp://127.0.0.1 --database postgres://dermarket@127.0.0.1/dermarket",
        "serve --market island --clock 2027-03-23T09:00 --speed 600",
        "agent --vpp vpp-3 --broker amqp://127.0.0.1",
        "agent --vpp vpp-3 --broker amqp://127.0.0.1 --ocpp ws://127.0.0.1:9000 --mqtt mqtt://127.0.0.1",
        "submit day --to http://127.0.0.1:8080 --clear-now",
        "submit day --broker amqp://127.0.0.1 --only ders --replace",
        "submit day --broker amqp://127.0.0.1 --only bids --date 2027-01-15",
        "submit day --to http://127.0.0.1:8080 --actuals actuals.csv --through 8",
        "submit day --to http://127.0.0.1:8080 --meters meters.csv",
        "submit island --to http://127.0.0.1:8080 --forecast forecast.csv --date 2027-03-25",
        "submit market --to http://127.0.0.1:8080 --forecast market/forecast.csv",
        "submit island --to http://127.0.0.1:8080 --measurements measurements.csv",
        "call batteries --mw -0.1 --minutes 20 --reason test --to http://127.0.0.1:8080",
        "clock --to http://127.0.0.1:8080",
        "clock 14:02 --measurements measurements.csv --to http://127.0.0.1:8080",
        "report 2027-01-15 --vpp vpp-3 --der ess-1 --level 4.5 --to http://127.0.0.1:8080",
        "report 2027-01-15 --file states.csv --to http://127.0.0.1:8080",
        "charge wallbox-1 --vpp vpp-3 --now --to http://127.0.0.1:8080",
        "charge wallbox-1 --vpp vpp-3 --kwh 20 --by 2027-01-15T07:00Z --to http://127.0.0.1:8080",
        "correct day --to http://127.0.0.1:8080 --reason outage",
        "confirm 2027-01-15 --reason storm --to http://127.0.0.1:8080",
        "undo 2027-01-15 --reason mistake --to http://127.0.0.1:8080",
        "adjust 2027-01-15 --vpp vpp-3 --amount 12.50 --reason goodwill --to http://127.0.0.1:8080",
        "invoice 2027-01 --to http://127.0.0.1:8080",
        "invoice 2027-01 --vpp vpp-3 --out invoices --to http://127.0.0.1:8080",
        "admit vpp-5 --bus 5 --max-mw 20 --to http://127.0.0.1:8080",
        "dismiss vpp-5 --to http://127.0.0.1:8080",
        "user add desk-1 --role operator --to http://127.0.0.1:8080",
        "user add trader --role vpp --vpp vpp-3 --to http://127.0.0.1:8080",
        "user list --to http://127.0.0.1:8080",
        "user remove desk-1 --to http://127.0.0.1:8080",
        "audit --date 2027-01-15 --to http://127.0.0.1:8080",
        "fleet 2027-01-15 --vpp vpp-3 --data data",
        "setpoints call.csv --vpp vpp-3 --case day",
        "setpoints call.csv --vpp vpp-3 --date 2027-01-15 --data data",
        "study compare day",
        "study compare day --certificate full --methods volume,preference",
        "study convergence day",
        "study wind day --factors 0.5,1,2",
        "study base-set day --hours 4,8,12",
        "study holdout day --scenarios other.csv",
        "export 2027-01-15 audit",
        "broker-definitions --market day",
    ];

    private static readonly string[] FirstSteps =
    [
        "demo",
        "example six-bus day",
        "clear day",
        "init market --network network.m --time-zone Europe/Berlin --vpp depot=2",
        "serve --market market",
    ];

    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        var status = usual.Invoke(parseResult);
        var examples = For(parseResult.CommandResult.Command).Select(example => $"\n  dermarket {example}");
        parseResult.InvocationConfiguration.Output.WriteLine($"Examples:{string.Concat(examples)}");
        return status;
    }

    private static IEnumerable<string> For(Command command) =>
        command is RootCommand ? FirstSteps
        : command.Subcommands.Count > 0 ? command.Subcommands.SelectMany(one => For(one).Take(1))
        : Examples.Where(example => example.StartsWith(PathOf(command), StringComparison.Ordinal));

    private static string PathOf(Command command) =>
        command is RootCommand ? "" : $"{PathOf((Command)command.Parents.Single())}{command.Name} ";
}
