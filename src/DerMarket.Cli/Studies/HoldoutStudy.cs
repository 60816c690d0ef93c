using System.CommandLine;
using DerMarket.Cases;
using DerMarket.Grid.Markets;
using DerMarket.Reports;
using DerMarket.Reports.Charts;
using DerMarket.Studies;

namespace DerMarket.Cli.Studies;

internal sealed class HoldoutStudy : StudyCommand
{
    private readonly Option<string> _scenarios = new("--scenarios") { Description = "The other scenarios, in the format of scenarios.csv.", HelpName = "FILE", Required = true };

    public HoldoutStudy()
        : base("holdout", "The share of the centralized saving that each method's published sets keep on other scenarios.") => Add(_scenarios);

    internal static async Task<StudyResult> CompareAsync(Case day, Case other, StudyRunner runner)
    {
        runner.Report("Dispatching every DER against the other scenarios");
        var holdout = new HoldoutEvaluation(other.Day, other.BuildFleets(), runner.Cancellation);
        Method[] methods = [Method.Volume, Method.Preference, Method.Refined];
        List<double> totals = [holdout.TotalWithoutDers];
        foreach (var method in methods)
        {
            totals.Add(holdout.TotalWith((await runner.ClearAsync(day, method)).Result, runner.Cancellation));
        }

        totals.Add(holdout.CentralizedTotal);
        var sets = new StudyVariable("method", "Method", ["baseline", .. methods.Append(Method.Centralized).Select(DisplayFormat.Word)]);
        var kept = new StudyMetric("saving_kept", "Saving kept", DisplayFormat.Percent, [.. totals.Select(holdout.SavingKept)]);
        return new StudyResult(
            $"Published sets against {DisplayFormat.Count(other.Day.Forecast.Scenarios.Length, "other scenario")}",
            sets,
            [new StudyMetric("total", "Total", DisplayFormat.Money, [.. totals]), kept],
            [new Chart("Share of the centralized saving", sets.Points, "%", [ChartSeries.Bar("Saving kept", 1, kept.Values.Select(share => 100 * share ?? 0))])]);
    }

    protected override Task<StudyResult> StudyAsync(Case day, StudyRunner runner, ParseResult parsed) => CompareAsync(day, day.WithScenarios(parsed.GetRequiredValue(_scenarios)), runner);
}
