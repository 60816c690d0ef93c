using System.CommandLine;
using DerMarket.Cases;
using DerMarket.Infrastructure.Amqp;

namespace DerMarket.Cli.Commands;

internal sealed class BrokerDefinitionsCommand : Command
{
    private readonly EnvironmentOption _market = EnvironmentOption.Market();
    private readonly BrokerLoginWriter _logins = new();

    public BrokerDefinitionsCommand()
        : base(
            "broker-definitions",
            "Write RabbitMQ's definitions for a market, and one login per party. "
                + "Logins that are already there keep their passwords."
        )
    {
        Array.ForEach<Option>([_market, .. _logins.Options], Add);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        var vppIds = Array.ConvertAll(Case.ReadMarket(_market.Value(parsed)).Market.Vpps, vpp => vpp.Id);
        var users = BrokerDefinitions.Users(vppIds);
        var (definitions, folder) = _logins.Write(parsed, "definitions.json", vppIds, users);
        Console.WriteLine($"Wrote {definitions} and {users.Length} logins in {folder}");
        return ExitCode.Done;
    }
}
