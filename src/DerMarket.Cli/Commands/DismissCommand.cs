using System.CommandLine;
using DerMarket.Contracts;
using DerMarket.Operator.Admissions;

namespace DerMarket.Cli.Commands;

internal sealed class DismissCommand : Command
{
    private readonly Argument<string> _id = new("ID") { Description = "The VPP's id." };
    private readonly EnvironmentOption _to = EnvironmentOption.To();

    public DismissCommand()
        : base("dismiss", "Dismiss a VPP from a running market, from the next gate on.")
    {
        Add(_id);
        Add(_to);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var vppId = parsed.GetRequiredValue(_id);
        using var http = new HttpSubmitter(_to.Value(parsed), EnvironmentOption.ApiToken);
        await http.CommandAsync<Receipt>(AdmissionEndpoints.Dismissals, new DismissalRequest(vppId), cancellation);
        Console.WriteLine($"Dismissed {vppId}, from the next gate on. The awards that it holds stand.");
        return ExitCode.Done;
    }
}
