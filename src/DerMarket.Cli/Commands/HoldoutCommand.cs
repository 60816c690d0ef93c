using System.CommandLine;
using System.Text.Json;
using DerMarket.Cases;
using DerMarket.Cli.Display;
using DerMarket.Cli.Hosting;
using DerMarket.Grid.Markets;
using DerMarket.Studies;
using Spectre.Console;

namespace DerMarket.Cli.Commands;

internal sealed class HoldoutCommand : Command
{
    private readonly Argument<string> _case = Inputs.CaseFolder();
    private readonly Option<string> _scenarios = new("--scenarios") { Description = "The other scenarios, in the format of scenarios.csv.", HelpName = "FILE", Required = true };
    private readonly Option<bool> _json = new("--json") { Description = "Print the rows as JSON." };

    public HoldoutCommand()
        : base("holdout", "Clear by each method, dispatch the published sets against other scenarios, and report the share of the centralized saving that each keeps.")
    {
        Add(_case);
        Array.ForEach<Option>([_scenarios, _json], Add);
        SetAction(RunAsync);
    }

    internal static async Task<Row[]> CompareAsync(Case day, Case other, Action<string> report, CancellationToken cancellation)
    {
        report("Dispatching every DER against the other scenarios");
        var holdout = new Holdout(other.Day, other.BuildFleets(), cancellation);
        List<(string Method, double Total)> totals = [("baseline", holdout.TotalWithoutDers)];
        foreach (var method in (Method[])[Method.Volume, Method.Preference, Method.Refined])
        {
            var name = method.ToString().ToLowerInvariant();
            report($"Clearing by {name}, and dispatching its sets");
            var cleared = await new LocalMarket().ClearAsync(day.With(market => market with { Solver = market.Solver with { Method = method } }), cancellation);
            totals.Add((name, holdout.TotalWith(cleared.Result, cancellation)));
        }

        return [.. totals.Append(("centralized", holdout.CentralizedTotal)).Select(row => new Row(row.Item1, row.Item2, holdout.SavingKept(row.Item2)))];
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var day = Inputs.ReadCase(parsed.GetRequiredValue(_case));
        var other = day.WithScenarios(parsed.GetRequiredValue(_scenarios));
        var rows = await ProgressDisplay.ShowAsync(progress => Task.Run(() => CompareAsync(day, other, progress.Show, cancellation)).WaitAsync(cancellation));
        if (parsed.GetValue(_json))
        {
            Console.WriteLine(JsonSerializer.Serialize(rows, JsonSerializerOptions.Web));
        }
        else
        {
            Summary.Open().Write(Summary.Table(
                ["Method", $"Total on {other.Day.Forecast.Scenarios.Length} other scenarios", "Saving kept"],
                rows.Select(row => (string[])[row.Method, $"{row.Total:N2}", row.SavingKept is { } kept ? $"{100 * kept:F1}%" : "none to keep"])));
        }

        return ExitCode.Done;
    }

    internal sealed record Row(string Method, double Total, double? SavingKept);
}
