using System.CommandLine;
using DerMarket.Cases.Writing;
using DerMarket.Operator.Admissions;

namespace DerMarket.Cli.Commands;

internal sealed class AdmitCommand : Command
{
    private readonly Argument<string> _id = new("ID") { Description = "The VPP's id." };
    private readonly Option<int> _bus = new("--bus")
    {
        Description = "Its bus in network.m.",
        HelpName = "N",
        Required = true,
    };
    private readonly Option<double?> _maxMw = new("--max-mw")
    {
        Description = "The prequalified limit on its awards.",
        HelpName = "MW",
    };
    private readonly EnvironmentOption _to = EnvironmentOption.To();
    private readonly BrokerLoginWriter _logins = new();

    public AdmitCommand()
        : base(
            "admit",
            "Admit a VPP to a running market, from the next gate on. If the market has a broker, write the "
                + "VPP's login and the definitions to import."
        )
    {
        Add(_id);
        Array.ForEach<Option>([_bus, _maxMw, _to, .. _logins.Options], Add);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var request = new AdmissionRequest(
            parsed.GetRequiredValue(_id),
            parsed.GetValue(_bus),
            parsed.GetValue(_maxMw)
        );
        if (!double.IsFinite(request.MaxMw ?? 0))
        {
            throw new CommandException(ExitCode.BadInput, "--max-mw must be a finite number");
        }

        _logins.Check(parsed);
        using var http = new HttpSubmitter(_to.Value(parsed), EnvironmentOption.ApiToken);
        var (vpp, hostsAgent) = await http.CommandAsync<AdmissionOutcome>(
            AdmissionEndpoints.Vpps,
            request,
            cancellation
        );
        Console.WriteLine($"Admitted {vpp.Id} at bus {vpp.Bus}, from the next gate on.");
        if (!hostsAgent)
        {
            var (definitions, users) = _logins.Write(
                parsed,
                $"definitions-{OutputFolder.SafeName(vpp.Id)}.json",
                [vpp.Id],
                [vpp.Id]
            );
            Console.WriteLine(
                $"Give the VPP its login from {users}, and run: rabbitmqctl import_definitions {definitions}"
            );
        }

        return ExitCode.Done;
    }
}
