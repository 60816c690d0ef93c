using System.CommandLine;
using DerMarket.Cases.Text;
using DerMarket.Cases.Writing;
using DerMarket.Core.Optimization.Solvers;
using DerMarket.Grid.Markets;
using DerMarket.Studies.Backtesting;

namespace DerMarket.Cli.Commands;

internal sealed class BacktestCommand : Command
{
    private readonly Argument<string> _case = new("CASE") { Description = "A case with a history.csv." };
    private readonly Option<DateOnly> _from = Date("--from", "The first day.");
    private readonly Option<DateOnly> _to = Date("--to", "The last day.");
    private readonly ListOption<Method> _methods = new(
        "--methods",
        "Which to run, besides firm without DER reserve.",
        "firm,refined",
        TextParser.Choice<Method>,
        $"from {TextParser.Choices<Method>()}"
    );
    private readonly Option<bool> _perfect = new("--perfect-forecast")
    {
        Description = "Take each day's actuals as its forecast, to see what the forecast errors cost.",
    };

    private readonly Option<string> _against = new("--against")
    {
        Description = "A second case to run on the same days, for the difference and its standard error.",
        HelpName = "CASE",
    };
    private readonly Option<string> _out = CommonOptions.Output("backtest");
    private readonly Option<bool> _json = new("--json")
    {
        Description = "Print the sums as JSON in place of the table.",
    };

    public BacktestCommand()
        : base("backtest", "Clear past days one after another, and operate each on what came. Run it again to resume.")
    {
        Add(_case);
        Array.ForEach<Option>([_from, _to, _methods, _perfect, _against, _out, _json], Add);
        SetAction(RunAsync);
    }

    private static Option<DateOnly> Date(string name, string description) =>
        new(name)
        {
            Description = description,
            HelpName = "yyyy-MM-dd",
            Required = true,
            CustomParser = CommonOptions.ParseDate,
        };

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var (from, to, folder) = (parsed.GetValue(_from), parsed.GetValue(_to), parsed.GetRequiredValue(_out));
        if (from > to)
        {
            throw new CommandException(ExitCode.BadInput, "--from is after --to");
        }

        OutputFolder.CheckUsable(folder);
        SolverPlatform.Require();
        var source = new BacktestCase(parsed.GetRequiredValue(_case), from, to, parsed.GetValue(_perfect));
        var against = parsed.GetValue(_against) is { } second
            ? new BacktestCase(second, from, to, parsed.GetValue(_perfect), source)
            : null;
        CommonOptions.PrintNotes([.. source.Notes.Union(against?.Notes ?? [])]);
        var markets = await new Backtest(source, folder, Console.Error.WriteLine).RunAsync(
            _methods.Values(parsed),
            against,
            cancellation
        );
        using (var output = new OutputFolder(folder))
        {
            output.Write("days.csv", text => BacktestReport.WriteDays(text, markets));
            output.Commit();
        }

        await StudyCommand.PresentAsync(
            BacktestReport.Summarize(markets).In(source.Currency),
            folder,
            Name,
            parsed.GetValue(_json)
        );
    }
}
