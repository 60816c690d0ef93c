using System.CommandLine;
using System.Text;
using DerMarket.Agent;
using DerMarket.Cases;
using DerMarket.Cases.Reading;
using DerMarket.Contracts;
using DerMarket.Core;
using DerMarket.Hosting;
using DerMarket.Infrastructure.Amqp;

namespace DerMarket.Cli.Commands;

internal sealed class SetpointsCommand : Command
{
    private readonly Argument<string> _profile = new("PROFILE")
    {
        Description = "A CSV file with the columns period and power_mw.",
    };
    private readonly EnvironmentOption _vpp = new("--vpp", "ID", "Whose fleet.");
    private readonly Option<string?> _case = new("--case")
    {
        Description = "Take the fleet from a case folder.",
        HelpName = "CASE",
    };
    private readonly Option<DateOnly?> _date = CommonOptions.Date(
        "Take the fleet that the agent froze for this published day."
    );
    private readonly AgentAccess _agent = new("With --date: ask the running agent, as the VPP's own user.");
    private readonly Option<bool> _json = new("--json")
    {
        Description = "Print the delivered profile, the shortfall and the setpoints as JSON.",
    };

    public SetpointsCommand()
        : base(
            "setpoints",
            "Turn a VPP's profile into device setpoints. "
                + "A profile out of reach gets the nearest deliverable one, and the shortfall."
        )
    {
        Add(_profile);
        Array.ForEach<Option>([_vpp, _case, _date, .. _agent.Options, _json], Add);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var path = parsed.GetRequiredValue(_profile);
        ProfileDelivered delivered;
        try
        {
            delivered = await DeliverAsync(parsed, _vpp.Value(parsed), PowerProfileReader.Read(path), cancellation);
        }
        catch (BadMessageException bad)
        {
            throw new CommandException(ExitCode.BadInput, $"no setpoints for {path}: {bad.Message}");
        }

        if (parsed.GetValue(_json))
        {
            Console.WriteLine(Encoding.UTF8.GetString(Wire.Encode(delivered)));
        }
        else
        {
            ResultWriter.WriteSetpoints(Console.Out, delivered.Setpoints);
        }

        var missed = delivered
            .ShortfallMw.Index()
            .Where(t => Math.Abs(t.Item) > 1e-3 * delivered.ShortfallMw.MaxAbs())
            .Select(t => $"{t.Item:G4} MW in period {t.Index + 1}")
            .ToArray();
        if (missed.Length > 0)
        {
            Console.Error.WriteLine(
                "warning: the fleet cannot deliver this profile, "
                    + $"so these are the setpoints of the nearest one. Shortfall: {string.Join(", ", missed)}"
            );
        }

        return ExitCode.Done;
    }

    private async Task<ProfileDelivered> DeliverAsync(
        ParseResult parsed,
        string vppId,
        double[] profileMw,
        CancellationToken cancellation
    )
    {
        switch (parsed.GetValue(_case), parsed.GetValue(_date))
        {
            case ({ } folder, null):
                var fleet = CommonOptions.ReadCase(folder).BuildFleets().GetValueOrDefault(vppId)
                    ?? throw new BadInputException(folder, null, $"the case has no VPP {vppId}");
                return SetpointService.Deliver(fleet, stores: null, "", profileMw, cancellation);
            case (null, { } date):
                var request = new DeliverProfile("", vppId, date, profileMw);
                return await _agent.AskAsync(
                    parsed,
                    vppId,
                    (broker, timeout) =>
                        broker.RequestSetpointsAsync(
                            request with
                            {
                                Id = SubmissionRules.NewId(),
                            },
                            timeout,
                            cancellation
                        ),
                    repository =>
                        new SetpointService(repository, TimeProvider.System).DeliverAsync(request, cancellation),
                    cancellation
                );
            default:
                throw new CommandException(ExitCode.BadInput, "give exactly one of --case and --date");
        }
    }
}
