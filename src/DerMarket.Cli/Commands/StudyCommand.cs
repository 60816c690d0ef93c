using System.CommandLine;
using DerMarket.Cases;
using DerMarket.Cases.Writing;
using DerMarket.Cli.Display;
using DerMarket.Core.Optimization.Solvers;
using DerMarket.Core.Sets;
using DerMarket.Reports;
using DerMarket.Reports.Views;
using DerMarket.Studies;

namespace DerMarket.Cli.Commands;

/// <summary>
/// What the studies share: each prints a table, and writes it as NAME.csv and, with its charts, as NAME.html.
/// </summary>
internal sealed class StudyCommand : Command
{
    private readonly Argument<string> _case = CommonOptions.CaseFolder();
    private readonly Option<CertificateKind?> _certificate = CommonOptions.Certificate();
    private readonly Option<string> _out = CommonOptions.Output();
    private readonly Option<bool> _json = new("--json")
    {
        Description = "Print the rows as JSON in place of the table.",
    };

    private readonly Func<Case, StudyRunner, ParseResult, Task<StudyResult>> _study;

    public StudyCommand(string name, string description, Func<Case, StudyRunner, ParseResult, Task<StudyResult>> study)
        : base(name, description)
    {
        _study = study;
        Add(_case);
        Array.ForEach<Option>([_certificate, _out, _json], Add);
        SetAction(RunAsync);
    }

    /// <summary>Whether the study reports how long its clearings took.</summary>
    public bool ShowsTimes { get; init; }

    public static async Task PresentAsync(StudyResult study, string folder, string name, bool asJson)
    {
        var page = await ViewRenderer.RenderAsync<StudyReport>(study);
        using var output = new OutputFolder(folder);
        output.Write($"{name}.csv", study.WriteCsv);
        output.Write($"{name}.html", text => text.Write(page));
        output.Commit();
        if (asJson)
        {
            Console.WriteLine(study.ToJson());
            CommonOptions.PrintNotes(study.Notes);
        }
        else
        {
            ConsoleSummary.Print(study, Path.Combine(folder, name));
        }
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var folder = parsed.GetRequiredValue(_out);
        OutputFolder.CheckUsable(folder);
        SolverPlatform.Require();
        var day = CommonOptions
            .ReadCase(parsed.GetRequiredValue(_case))
            .WithSolver(solver => solver with { Certificate = parsed.GetValue(_certificate) ?? solver.Certificate });
        CommonOptions.PrintWarnings(day.BuildFleets());
        var study = await ProgressDisplay.ShowAsync(
            async progress =>
            {
                var runner = new StudyRunner(progress.Show, cancellation)
                {
                    Reference = Options.OfType<Option<GapReference?>>().Select(parsed.GetValue).SingleOrDefault(),
                    ShowsTimes = ShowsTimes,
                };
                var found = await _study(day, runner, parsed);
                return found with
                {
                    Notes = [.. found.Notes, .. runner.Warnings.Select(warning => $"Warning from {warning}")],
                };
            },
            cancellation
        );

        await PresentAsync(study.In(day.Day.Market.Currency), folder, Name, parsed.GetValue(_json));
        return ExitCode.Done;
    }
}
