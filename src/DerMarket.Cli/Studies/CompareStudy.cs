using System.CommandLine;
using DerMarket.Cases;
using DerMarket.Cases.Text;
using DerMarket.Cli.Commands;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Reports;
using DerMarket.Reports.Charts;
using DerMarket.Studies;

namespace DerMarket.Cli.Studies;

/// <summary>The paper's Table IV.</summary>
internal sealed class CompareStudy : StudyCommand
{
    private readonly ListOption<Method> _methods =
        new("--methods", "Which to clear besides the reference.", "volume,preference,refined", Spelling.Choice<Method>, $"from {Spelling.Choices<Method>()}");

    public CompareStudy()
        : base("compare", "The methods side by side: each part of the cost, the gap and the time.") => Array.ForEach<Option>([_methods, ReferenceOption], Add);

    protected override bool ShowsTimes => true;

    protected override async Task<Findings> StudyAsync(Case day, Lab lab, ParseResult parsed)
    {
        List<Trial> trials = [await lab.ClearBestAsync(day)];
        var optimum = new Optimum(trials[0].Result);
        foreach (var method in _methods.Values(parsed).Except([optimum.Result.Method]))
        {
            trials.Add(await lab.ClearAsync(day, method));
        }

        trials = [.. trials.OrderBy(trial => trial.Result.Method)];
        var methods = new Variation("method", "Method", [.. trials.Select(trial => Shown.Word(trial.Result.Method))]);
        Measure[] measures =
        [
            Of("fuel", "Fuel", Shown.Money, result => result.Cost.Fuel),
            Part("capacity", "I: Reserve capacity", parts => parts.Capacity),
            Part("thermal_capacity", "  thermal units", parts => parts.ThermalCapacity),
            Part("vpp_capacity", "  VPPs", parts => parts.VppCapacity),
            Part("deployment", "II: Expected deployment", parts => parts.Deployment),
            Part("thermal_deployment", "  thermal units", parts => parts.ThermalDeployment),
            Part("vpp_deployment", "  VPPs", parts => parts.VppDeployment),
            Part("curtailment", "  curtailment", parts => parts.Curtailment),
            Part("shedding", "  load shedding", parts => parts.Shedding),
            Of("reserve", "I + II: Reserve cost", Shown.Money, result => result.Cost.Reserve),
            Of("total", "Total with fuel", Shown.Money, result => result.Cost.Total),
            Of("gap", "Gap", Shown.Percent, optimum.CostGap),
            Of("der_deployment_mwh", "Expected DER deployment, MWh", Shown.Quantity, result => result.ExpectedDerDeploymentMwh),
            Of("rounds", "Rounds", rounds => $"{rounds}", result => result.Rounds),
            new("seconds", "Time, s", seconds => $"{seconds:N1}", [.. trials.Select(trial => trial.Time.TotalSeconds)]),
        ];
        Chart[] charts =
        [
            new("Reserve cost by its parts", methods.Points, "Cost", [
                Bar("Thermal capacity", 2, parts => parts.ThermalCapacity),
                Bar("Thermal deployment", 4, parts => parts.ThermalDeployment),
                Bar("VPP capacity", 1, parts => parts.VppCapacity),
                Bar("VPP deployment", 3, parts => parts.VppDeployment),
                Bar("Curtailment and shedding", 0, parts => parts.Curtailment + parts.Shedding),
            ]),
            new("Gap to the optimum", methods.Points, "% of the reserve cost", [Plot.Bar("Gap", 1, trials.Select(trial => 100 * optimum.CostGap(trial.Result) ?? 0))]),
        ];
        return new Findings("The methods side by side", methods, measures, charts) { IsTransposed = true, Notes = [Lab.Describe(optimum)] };

        Measure Of(string key, string heading, Func<double?, string> show, Func<ClearingResult, double?> value) => new(key, heading, show, [.. trials.Select(trial => value(trial.Result))]);

        Measure Part(string key, string heading, Func<CostBreakdown, double> value) => Of(key, heading, Shown.Money, result => value(result.Cost.Breakdown));

        Plot Bar(string name, int colour, Func<CostBreakdown, double> value) => Plot.Bar(name, colour, trials.Select(trial => value(trial.Result.Cost.Breakdown)));
    }
}
