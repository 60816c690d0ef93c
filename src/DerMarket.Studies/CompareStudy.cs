using DerMarket.Cases;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Reports;
using DerMarket.Reports.Charts;

namespace DerMarket.Studies;

/// <summary>The paper's Table IV.</summary>
internal static class CompareStudy
{
    public static async Task<StudyResult> RunAsync(Case day, Method[] compared, StudyRunner runner)
    {
        List<StudyRun> runs = [await runner.ClearBestAsync(day)];
        var optimum = new ReferenceOptimum(runs[0].Result);
        foreach (var method in compared.Except([optimum.Result.Method]))
        {
            runs.Add(await runner.ClearAsync(day, method));
        }

        runs = [.. runs.OrderBy(run => run.Result.Method)];
        var methods = new StudyVariable(
            "method",
            "Method",
            [.. runs.Select(run => DisplayFormat.Word(run.Result.Method))]
        );
        StudyMetric[] measures =
        [
            Of("fuel", "Fuel", DisplayFormat.Money, result => result.Cost.Fuel),
            Part("capacity", "I: Reserve capacity", parts => parts.Capacity),
            Part("thermal_capacity", "  thermal units", parts => parts.ThermalCapacity),
            Part("vpp_capacity", "  VPPs", parts => parts.VppCapacity),
            Part("deployment", "II: Expected deployment", parts => parts.Deployment),
            Part("thermal_deployment", "  thermal units", parts => parts.ThermalDeployment),
            Part("vpp_deployment", "  VPPs", parts => parts.VppDeployment),
            Part("curtailment", "  curtailment", parts => parts.Curtailment),
            Part("shedding", "  load shedding", parts => parts.Shedding),
            Of("reserve", "I + II: Reserve cost", DisplayFormat.Money, result => result.Cost.Reserve),
            Of("total", "Total with fuel", DisplayFormat.Money, result => result.Cost.Total),
            Of("gap", "Gap", DisplayFormat.Percent, GapOf),
            Of("realized_reserve", "Realized reserve cost", DisplayFormat.Money, result => result.Rehearsal?.Reserve),
            Of("realized_total", "Realized total", DisplayFormat.Money, result => result.Rehearsal?.Total),
            Of("share_of_days_shedding", "Days with shedding", DisplayFormat.Share, result =>
                result.Rehearsal?.ShareOfDaysShedding
            ),
            Of("der_deployment_mwh", "Expected DER deployment, MWh", DisplayFormat.Quantity, result =>
                result.ExpectedDerDeploymentMwh
            ),
            Of("rounds", "Rounds", rounds => $"{rounds}", result => result.Rounds),
            new("seconds", "Time, s", seconds => $"{seconds:N1}", [.. runs.Select(run => run.Time.TotalSeconds)]),
        ];
        Chart[] charts =
        [
            new(
                "Reserve cost by its parts",
                methods.Points,
                "Cost",
                [
                    Bar("Thermal capacity", 2, parts => parts.ThermalCapacity),
                    Bar("Thermal deployment", 4, parts => parts.ThermalDeployment),
                    Bar("VPP capacity", 1, parts => parts.VppCapacity),
                    Bar("VPP deployment", 3, parts => parts.VppDeployment),
                    Bar("Curtailment and shedding", 0, parts => parts.Curtailment + parts.Shedding),
                ]
            ),
            new(
                "Reserve cost, planned and realized",
                methods.Points,
                "Cost",
                [
                    ChartSeries.Bar("Planned", 1, runs.Select(run => run.Result.Cost.Reserve)),
                    ChartSeries.Bar(
                        "More on other days",
                        4,
                        runs.Select(run => run.Result.Rehearsal?.Reserve - run.Result.Cost.Reserve ?? 0)
                    ),
                ]
            ),
            new(
                "Gap to the optimum",
                methods.Points,
                "% of the reserve cost",
                [ChartSeries.Bar("Gap", 1, runs.Select(run => 100 * GapOf(run.Result) ?? 0))]
            ),
        ];
        return new StudyResult("The methods side by side", methods, measures, charts)
        {
            IsTransposed = true,
            Notes =
            [
                StudyRunner.Describe(optimum) + " It covers the scenarios only, so firm has none.",
                "Realized figures are from the rehearsal: the awards operated period by period on other days.",
            ],
        };

        double? GapOf(ClearingResult result) => result.Method == Method.Firm ? null : optimum.CostGap(result);

        StudyMetric Of(string key, string heading, Func<double?, string> show, Func<ClearingResult, double?> value) =>
            new(key, heading, show, [.. runs.Select(run => value(run.Result))]);

        StudyMetric Part(string key, string heading, Func<CostBreakdown, double> value) =>
            Of(key, heading, DisplayFormat.Money, result => value(result.Cost.Breakdown));

        ChartSeries Bar(string name, int colour, Func<CostBreakdown, double> value) =>
            ChartSeries.Bar(name, colour, runs.Select(run => value(run.Result.Cost.Breakdown)));
    }
}
