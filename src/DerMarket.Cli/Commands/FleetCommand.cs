using System.CommandLine;
using System.Text;
using DerMarket.Agent.Days;
using DerMarket.Contracts;
using DerMarket.Infrastructure;
using DerMarket.Infrastructure.Amqp;
using DerMarket.Reports;

namespace DerMarket.Cli.Commands;

internal sealed class FleetCommand : Command
{
    private readonly Argument<DateOnly> _date = new("DATE")
    {
        Description = "The delivery date, as yyyy-MM-dd.",
        CustomParser = CommonOptions.ParseDate,
    };
    private readonly EnvironmentOption _vpp = new("--vpp", "ID", "Whose fleet.");
    private readonly AgentAccess _agent = new("Ask the running agent, as the VPP's own user.");
    private readonly Option<bool> _json = new("--json") { Description = "Print every value of each DER, as JSON." };

    public FleetCommand()
        : base("fleet", "List the DERs that a VPP's agent holds for a day, with those that offer no reserve and why.")
    {
        Add(_date);
        Array.ForEach<Option>([_vpp, .. _agent.Options, _json], Add);
        SetAction(RunAsync);
    }

    private static void Print(FleetListed fleet)
    {
        using var csv = new CsvRowWriter(
            Console.Out,
            "id",
            "type",
            "date",
            "p_min_mw",
            "p_max_mw",
            "level_initial",
            "why_no_reserve"
        );
        foreach (var (der, why) in fleet.Ders)
        {
            csv.Text(der.Id)
                .Text(DisplayFormat.Word(der.Type))
                .Text($"{der.Date:O}")
                .Numbers(der.MinPowerMw, der.MaxPowerMw, der.Level?.Initial)
                .Text(why ?? "")
                .EndRow();
        }
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var request = new ListFleet(SubmissionRules.NewId(), _vpp.Value(parsed), parsed.GetValue(_date));
        var fleet = await _agent.AskAsync(
            parsed,
            request.VppId,
            (broker, timeout) => broker.RequestFleetAsync(request, timeout, cancellation),
            repository => new FleetLister(repository, TimeProvider.System).ListAsync(request, cancellation),
            cancellation
        );
        if (parsed.GetValue(_json))
        {
            Console.WriteLine(Encoding.UTF8.GetString(Wire.Encode(fleet)));
        }
        else
        {
            Print(fleet);
        }

        CommonOptions.PrintNotes([
            fleet.State switch
            {
                FleetState.Unopened =>
                    "no forecast has opened the day, so it is not yet known which DERs offer reserve.",
                FleetState.Open => "the gate is open, so changes still count.",
                _ => "the gate has closed, and this fleet is frozen.",
            },
        ]);
        return ExitCode.Done;
    }
}
