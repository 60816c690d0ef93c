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

    internal static async Task<Findings> CompareAsync(Case day, Case other, Lab lab)
    {
        lab.Report("Dispatching every DER against the other scenarios");
        var holdout = new Holdout(other.Day, other.BuildFleets(), lab.Cancellation);
        Method[] methods = [Method.Volume, Method.Preference, Method.Refined];
        List<double> totals = [holdout.TotalWithoutDers];
        foreach (var method in methods)
        {
            totals.Add(holdout.TotalWith((await lab.ClearAsync(day, method)).Result, lab.Cancellation));
        }

        totals.Add(holdout.CentralizedTotal);
        var sets = new Variation("method", "Method", ["baseline", .. methods.Append(Method.Centralized).Select(Shown.Word)]);
        var kept = new Measure("saving_kept", "Saving kept", Shown.Percent, [.. totals.Select(holdout.SavingKept)]);
        return new Findings(
            $"Published sets against {Shown.Count(other.Day.Forecast.Scenarios.Length, "other scenario")}",
            sets,
            [new Measure("total", "Total", Shown.Money, [.. totals]), kept],
            [new Chart("Share of the centralized saving", sets.Points, "%", [Plot.Bar("Saving kept", 1, kept.Values.Select(share => 100 * share ?? 0))])]);
    }

    protected override Task<Findings> StudyAsync(Case day, Lab lab, ParseResult parsed) => CompareAsync(day, day.WithScenarios(parsed.GetRequiredValue(_scenarios)), lab);
}
