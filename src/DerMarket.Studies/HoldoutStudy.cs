using DerMarket.Cases;
using DerMarket.Grid.Markets;
using DerMarket.Reports;
using DerMarket.Reports.Charts;

namespace DerMarket.Studies;

/// <summary>The share of the centralized saving that published sets keep on other scenarios.</summary>
internal static class HoldoutStudy
{
    public static async Task<StudyResult> RunAsync(Case day, Case other, StudyRunner runner)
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
        var sets = new StudyVariable(
            "method",
            "Method",
            ["baseline", .. methods.Append(Method.Centralized).Select(DisplayFormat.Word)]
        );
        var kept = new StudyMetric(
            "saving_kept",
            "Saving kept",
            DisplayFormat.Percent,
            [.. totals.Select(holdout.SavingKept)]
        );
        return new StudyResult(
            $"Published sets against {DisplayFormat.Count(other.Day.Forecast.Scenarios.Length, "other scenario")}",
            sets,
            [new StudyMetric("total", "Total", DisplayFormat.Money, [.. totals]), kept],
            [
                new Chart(
                    "Share of the centralized saving",
                    sets.Points,
                    "%",
                    [ChartSeries.Bar("Saving kept", 1, kept.Values.Select(share => 100 * share ?? 0))]
                ),
            ]
        );
    }
}
