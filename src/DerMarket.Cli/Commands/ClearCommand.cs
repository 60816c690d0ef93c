using System.CommandLine;
using System.Diagnostics;
using DerMarket.Agent;
using DerMarket.Cases;
using DerMarket.Cases.Writing;
using DerMarket.Cli.Display;
using DerMarket.Core;
using DerMarket.Core.Optimization.Solvers;
using DerMarket.Core.Sets;
using DerMarket.Grid.Markets;
using DerMarket.Hosting;
using DerMarket.Hosting.InProcess;
using DerMarket.Studies;

namespace DerMarket.Cli.Commands;

internal sealed class ClearCommand : Command
{
    private readonly Argument<string> _case = CommonOptions.CaseFolder();
    private readonly Option<Method?> _method = CommonOptions.Choice<Method>(
        "--method",
        "How awards are made; firm ones hold on unseen days. Default: as in market.json, or by its edition."
    );
    private readonly Option<CertificateKind?> _certificate = CommonOptions.Certificate();
    private readonly Option<NegotiationStart?> _start = CommonOptions.Choice<NegotiationStart>(
        "--start",
        "Negotiate from the largest sets or from the baselines. Default: warm."
    );
    private readonly Option<string> _out = CommonOptions.Output();
    private readonly Option<bool> _json = new("--json") { Description = "Print result.json in place of the summary." };

    public ClearCommand()
        : base(
            "clear",
            "Clear one day: negotiate with each VPP's agent, dispatch, and write sets, awards and setpoints."
        )
    {
        Add(_case);
        Array.ForEach<Option>([_method, _certificate, _start, _out, _json], Add);
        SetAction(RunAsync);
    }

    private static ClearedDay ClearCentrally(Case day, CancellationToken cancellation)
    {
        var fleets = day.BuildFleets();
        CommonOptions.PrintWarnings(fleets);
        var result = CentralizedBenchmark.ClearAndRehearse(day.Day, fleets, cancellation);
        return new ClearedDay(
            result.ToJson(),
            [],
            result.Vpps.ToDictionary(
                vpp => vpp.Id,
                vpp =>
                    SetpointService
                        .Deliver(fleets[vpp.Id], causal: null, result.Scenarios.Zip(vpp.ScenarioMw), cancellation)
                        .Scenarios
            )
        );
    }

    private static async Task WriteAsync(ClearedDay cleared, string folder)
    {
        if (cleared.Result.Vpps.FirstOrDefault(vpp => !cleared.Setpoints.ContainsKey(vpp.Id)) is { } mute)
        {
            throw new CommandException(
                ExitCode.CouldNotClear,
                $"the agent of {mute.Id} gave no setpoints for its award"
            );
        }

        using var output = new OutputFolder(folder);
        ParallelRunner.Run(cleared.Setpoints.Select(vpp => (Action)(() => WriteSetpoints(output, vpp.Key, vpp.Value))));
        await output.WriteResultAsync(cleared.ResultJson, cleared.Rounds);
        ResultWriter.RemoveOtherSetpoints(folder, cleared.Setpoints.Keys);
        output.Commit();
    }

    private static void WriteSetpoints(OutputFolder output, string vppId, IEnumerable<ScenarioSetpoints> scenarios) =>
        output.Write(ResultWriter.SetpointsPath(vppId), text =>
            ResultWriter.WriteSetpoints(text, scenarios.Select(scenario => (scenario.Scenario, scenario.Ders)))
        );

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        var folder = parsed.GetRequiredValue(_out);
        OutputFolder.CheckUsable(folder);
        SolverPlatform.Require();
        var day = CommonOptions.ReadCase(parsed.GetRequiredValue(_case), solver =>
            solver with
            {
                NamedMethod = parsed.GetValue(_method) ?? solver.NamedMethod,
                Certificate = parsed.GetValue(_certificate) ?? solver.Certificate,
                Start = parsed.GetValue(_start) ?? solver.Start,
            }
        );
        var cleared = await ProgressDisplay.ShowAsync(
            progress =>
                day.Day.Market.Solver.Method == Method.Centralized
                    ? Task.FromResult(ClearCentrally(day, cancellation))
                    : LocalMarket.ClearInMemoryAsync(
                        day,
                        new LocalMarketOptions { Observer = progress, Logs = progress },
                        cancellation
                    ),
            cancellation
        );

        await WriteAsync(cleared, folder);
        if (parsed.GetValue(_json))
        {
            Console.Out.Write(cleared.ResultJson);
        }
        else
        {
            ConsoleSummary.Print(cleared.Result, folder, clock.Elapsed);
        }

        foreach (var warning in cleared.Result.Warnings)
        {
            Console.Error.WriteLine($"warning: {warning}");
        }

        return ExitCode.Done;
    }
}
