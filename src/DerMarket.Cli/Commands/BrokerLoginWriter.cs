using System.CommandLine;
using System.Security.Cryptography;
using DerMarket.Cases.Writing;
using DerMarket.Infrastructure.Amqp;

namespace DerMarket.Cli.Commands;

/// <summary>The options and files of the commands that give parties a login on the broker.</summary>
internal sealed class BrokerLoginWriter
{
    private const string Assignment = "DERMARKET_BROKER=";

    private readonly Option<string> _broker = new("--broker")
    {
        Description = "How the parties reach the broker, without a user.",
        HelpName = "AMQP_URL",
        DefaultValueFactory = _ => "amqp://127.0.0.1",
    };
    private readonly Option<string> _out = new("--out")
    {
        Description = "The folder for the definitions and users/.",
        HelpName = "DIR",
        DefaultValueFactory = _ => "broker",
    };

    public Option[] Options => [_broker, _out];

    /// <summary>Throws unless the URL is one and the folder can be written.</summary>
    public void Check(ParseResult parsed)
    {
        _ = new BrokerAddress(parsed.GetRequiredValue(_broker));
        OutputFolder.CheckUsable(parsed.GetRequiredValue(_out));
    }

    /// <summary>Logins that are already there keep their passwords, and by default their broker.</summary>
    /// <returns>The paths of the definitions and of the folder of logins.</returns>
    public (string Definitions, string Users) Write(
        ParseResult parsed,
        string definitionsFile,
        string[] vppIds,
        string[] users
    )
    {
        Check(parsed);
        var folder = parsed.GetRequiredValue(_out);
        var isGiven = parsed.GetResult(_broker) is { Implicit: false };
        var address = (isGiven ? null : LoginOf(folder, BrokerTopology.OperatorUser))
            ?? new BrokerAddress(parsed.GetRequiredValue(_broker));
        var passwords = users.ToDictionary(
            user => user,
            user => LoginOf(folder, user)?.Password ?? RandomNumberGenerator.GetHexString(40, lowercase: true)
        );
        using var output = new OutputFolder(folder);
        foreach (var (user, password) in passwords)
        {
            output.Write(
                LoginFile(user),
                text => text.WriteLine(Assignment + address.ToUrl(user, password)),
                isSecret: true
            );
        }

        output.Write(definitionsFile, text =>
            text.WriteLine(BrokerDefinitions.Write(vppIds, address.VirtualHost, passwords))
        );
        output.Commit();
        return (Path.Combine(folder, definitionsFile), Path.Combine(folder, "users"));
    }

    private static string LoginFile(string user) => Path.Combine("users", OutputFolder.SafeName(user) + ".env");

    private static BrokerAddress? LoginOf(string folder, string user) =>
        Path.Combine(folder, LoginFile(user)) is var file
        && File.Exists(file)
        && File.ReadLines(file).FirstOrDefault(line => line.StartsWith(Assignment, StringComparison.Ordinal))
            is { } line
            ? new BrokerAddress(line[Assignment.Length..])
            : null;
}
