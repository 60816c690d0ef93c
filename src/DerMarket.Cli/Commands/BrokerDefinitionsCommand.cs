using System.CommandLine;
using System.Security.Cryptography;
using DerMarket.Cases;
using DerMarket.Cases.Writing;
using DerMarket.Infrastructure.Amqp;

namespace DerMarket.Cli.Commands;

internal sealed class BrokerDefinitionsCommand : Command
{
    private const string Assignment = "DERMARKET_BROKER=";

    private readonly EnvironmentOption _market = EnvironmentOption.Market();
    private readonly Option<string> _broker = new("--broker")
    {
        Description = "How the parties reach the broker, without a user.",
        HelpName = "AMQP_URL",
        DefaultValueFactory = _ => "amqp://127.0.0.1",
    };
    private readonly Option<string> _out = new("--out")
    {
        Description = "The folder for definitions.json and users/.",
        HelpName = "DIR",
        DefaultValueFactory = _ => "broker",
    };

    public BrokerDefinitionsCommand()
        : base(
            "broker-definitions",
            "Write RabbitMQ's definitions for a market, and one login per party. "
                + "Logins that are already there keep their passwords."
        )
    {
        Array.ForEach<Option>([_market, _broker, _out], Add);
        SetAction(Run);
    }

    private static string LoginFile(string user) => Path.Combine("users", OutputFolder.SafeName(user) + ".env");

    private static string PasswordIn(string file) =>
        File.Exists(file)
        && File.ReadLines(file).FirstOrDefault(line => line.StartsWith(Assignment, StringComparison.Ordinal))
            is { } line
            ? new BrokerAddress(line[Assignment.Length..]).Password
            : RandomNumberGenerator.GetHexString(40, lowercase: true);

    private int Run(ParseResult parsed)
    {
        var address = new BrokerAddress(parsed.GetRequiredValue(_broker));
        var folder = parsed.GetRequiredValue(_out);
        var vppIds = Array.ConvertAll(Case.ReadMarket(_market.Value(parsed)).Market.Vpps, vpp => vpp.Id);
        var passwords = BrokerDefinitions
            .Users(vppIds)
            .ToDictionary(user => user, user => PasswordIn(Path.Combine(folder, LoginFile(user))));

        OutputFolder.CheckUsable(folder);
        using var output = new OutputFolder(folder);
        foreach (var (user, password) in passwords)
        {
            output.Write(
                LoginFile(user),
                text => text.WriteLine(Assignment + address.ToUrl(user, password)),
                isSecret: true
            );
        }

        output.Write("definitions.json", text =>
            text.WriteLine(BrokerDefinitions.Write(vppIds, address.VirtualHost, passwords))
        );
        output.Commit();
        Console.WriteLine(
            $"Wrote {Path.Combine(folder, "definitions.json")} and "
                + $"{passwords.Count} logins in {Path.Combine(folder, "users")}"
        );
        return ExitCode.Done;
    }
}
