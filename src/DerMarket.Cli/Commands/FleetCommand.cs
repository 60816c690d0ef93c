using System.CommandLine;
using System.Text;
using System.Text.Json;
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
    private readonly Option<string> _to = new("--to")
    {
        Description = "Ask the agent in this embedded market.",
        HelpName = "URL",
    };
    private readonly Option<bool> _json = new("--json") { Description = "Print every value of each DER, as JSON." };

    public FleetCommand()
        : base("fleet", "List the DERs that a VPP's agent holds for a day, with those that offer no reserve and why.")
    {
        Add(_date);
        Array.ForEach<Option>([_vpp, .. _agent.Options, _to, _json], Add);
        SetAction(RunAsync);
    }

    /// <summary>
    /// Only an agent that reaches real devices adds their columns, and a row for each charger or car.
    /// </summary>
    private static void Print(FleetListed fleet)
    {
        string[] live = fleet.Devices is null
            ? []
            : ["status", "power_kw", "setpoint_kw", "level_kwh", "temperature_c"];
        var devices = (fleet.Devices ?? []).ToLookup(device => device.Protocol);
        var gateways = devices[DeviceProtocol.Mqtt].ToDictionary(device => device.Id);
        using var csv = new CsvRowWriter(
            Console.Out,
            ["id", "type", "date", "p_min_mw", "p_max_mw", "level_initial", "why_no_reserve", .. live]
        );
        foreach (var (der, why) in fleet.Ders)
        {
            csv.Text(der.Id)
                .Text(DisplayFormat.Word(der.Type))
                .Text($"{der.Date:O}")
                .Numbers(der.MinPowerMw, der.MaxPowerMw, der.Level?.Initial)
                .Text(why ?? "");
            EndRow(gateways.GetValueOrDefault(der.Id));
        }

        foreach (var charger in devices[DeviceProtocol.Ocpp].OrderBy(device => device.Id, StringComparer.Ordinal))
        {
            csv.Text(charger.Connector > 1 ? $"{charger.Id}/{charger.Connector}" : charger.Id)
                .Text("charger")
                .Text("")
                .Numbers(null, null, null)
                .Text("");
            EndRow(charger);
        }

        void EndRow(ListedDevice? device)
        {
            if (live is not [])
            {
                csv.Text(JsonNamingPolicy.KebabCaseLower.ConvertName($"{device?.Status}"))
                    .Numbers(device?.PowerKw, device?.SetpointKw, device?.LevelKwh, device?.TemperatureC);
            }

            csv.EndRow();
        }
    }

    private async Task<FleetListed> AskAsync(ParseResult parsed, ListFleet request, CancellationToken cancellation)
    {
        if (parsed.GetValue(_to) is { } url)
        {
            using var http = new HttpSubmitter(url, EnvironmentOption.ApiToken);
            return await http.GetAsync<FleetListed>(
                $"/api/vpps/{Uri.EscapeDataString(request.VppId)}/fleet/{request.DeliveryDate:O}",
                cancellation
            );
        }

        return await _agent.AskAsync(
            parsed,
            request.VppId,
            (broker, timeout) => broker.RequestFleetAsync(request, timeout, cancellation),
            repository => new FleetLister(repository, TimeProvider.System).ListAsync(request, cancellation),
            cancellation
        );
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var request = new ListFleet(SubmissionRules.NewId(), _vpp.Value(parsed), parsed.GetValue(_date));
        var fleet = await AskAsync(parsed, request, cancellation);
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
