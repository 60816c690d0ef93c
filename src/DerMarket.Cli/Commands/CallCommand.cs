using System.CommandLine;
using DerMarket.Contracts;
using DerMarket.Operator.Live;

namespace DerMarket.Cli.Commands;

internal sealed class CallCommand : Command
{
    private readonly Argument<string> _vpp = new("VPP") { Description = "The VPP's id." };

    private readonly Option<double> _mw = new("--mw")
    {
        Description = "What it is to draw, within its range. A negative power feeds in.",
        HelpName = "X",
        Required = true,
    };

    private readonly Option<int> _minutes = new("--minutes")
    {
        Description = "For how long. The call ends with the day, or when another takes its place.",
        HelpName = "N",
        Required = true,
    };

    private readonly Option<string> _reason = new("--reason")
    {
        Description = "Why. It is shown on the day's page.",
        HelpName = "TEXT",
        Required = true,
    };

    private readonly EnvironmentOption _to = EnvironmentOption.To();

    public CallCommand()
        : base("call", "Hold a VPP at a power by hand, on a live day. It is settled as any call.")
    {
        Add(_vpp);
        Array.ForEach<Option>([_mw, _minutes, _reason, _to], Add);
        SetAction(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var request = new ManualCallRequest(
            parsed.GetRequiredValue(_vpp),
            parsed.GetValue(_mw),
            parsed.GetValue(_minutes),
            parsed.GetRequiredValue(_reason)
        );
        if (!double.IsFinite(request.Mw))
        {
            throw new CommandException(ExitCode.BadInput, "--mw must be a finite number");
        }

        using var http = new HttpSubmitter(_to.Value(parsed), EnvironmentOption.ApiToken);
        var receipt = await http.CommandAsync<Receipt>(LiveEndpoints.Calls, request, cancellation);
        Console.WriteLine($"Accepted: {receipt.Reason}.");
    }
}
