using System.CommandLine;
using System.Text.Json;
using DerMarket.Cases;
using DerMarket.Contracts;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Operator.Admissions;

namespace DerMarket.Cli.Commands;

internal sealed class DismissCommand : Command
{
    private readonly Argument<string> _id = new("ID") { Description = "The VPP's id." };
    private readonly Option<string> _out = new("--out")
    {
        Description = "The folder of the broker's definitions, from which its login is taken out.",
        HelpName = "DIR",
        DefaultValueFactory = _ => "broker",
    };

    private readonly EnvironmentOption _to = EnvironmentOption.To();

    public DismissCommand()
        : base("dismiss", "Dismiss a VPP from a running market, from the next gate on.")
    {
        Add(_id);
        Array.ForEach<Option>([_to, _out], Add);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var vppId = parsed.GetRequiredValue(_id);
        using var http = new HttpSubmitter(_to.Value(parsed), EnvironmentOption.ApiToken);
        await http.CommandAsync<Receipt>(AdmissionEndpoints.Dismissals, new DismissalRequest(vppId), cancellation);
        Console.WriteLine($"Dismissed {vppId}, from the next gate on. The awards that it holds stand.");
        ForgetLogin(vppId, Path.Combine(parsed.GetRequiredValue(_out), "definitions.json"));
        return ExitCode.Done;
    }

    /// <summary>A broker that loads this file at every start would bring back a user that was deleted.</summary>
    private static void ForgetLogin(string vppId, string path)
    {
        try
        {
            if (File.Exists(path) && BrokerDefinitions.Without(File.ReadAllText(path), vppId) is { } rest)
            {
                // In place, since a container that mounts the file would not see a new one.
                File.WriteAllText(path, rest);
                Console.WriteLine($"Took its login out of {path}. The broker keeps it until you delete the user.");
            }
        }
        catch (JsonException error)
        {
            throw new BadInputException(path, null, $"the login cannot be taken out: {error.Message}");
        }
    }
}
