using System.CommandLine;
using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Reports;
using DerMarket.Reports.Charts;

namespace DerMarket.Cli.Studies;

/// <summary>The paper's Fig. 6.</summary>
internal sealed class ConvergenceStudy() : StudyCommand("convergence", "The negotiation round by round, from a cold start and from a warm one.")
{
    protected override bool ShowsTimes => true;

    protected override async Task<Findings> StudyAsync(Case day, Lab lab, ParseResult parsed)
    {
        var (cold, warm) = (await ClearAsync(NegotiationStart.Cold), await ClearAsync(NegotiationStart.Warm));
        var rounds = new Variation("round", "Round", Series.Of(Math.Max(cold.Rounds.Length, warm.Rounds.Length), round => $"{round}"));
        Measure[] measures = [.. Measures("Cold", cold), .. Measures("Warm", warm)];
        Chart[] charts =
        [
            new("Total cost if the operator's wishes came true", rounds.Points, "Cost", [Plot.Line("Cold", 2, Costs(cold)), Plot.Line("Warm", 1, Costs(warm))]) { Axis = "Round" },
            new("The larger residual", rounds.Points, "%", [Residuals("Cold", 2, cold), Residuals("Warm", 1, warm)]) { Axis = "Round", IsLogarithmic = true },
        ];
        return new Findings("Cold against warm start", rounds, measures, charts) { Notes = [Outcome("Cold", cold), Outcome("Warm", warm)] };

        Task<Trial> ClearAsync(NegotiationStart start) => lab.ClearAsync(day.WithSolver(solver => solver with { Start = start }), Method.Preference, $"from a {Shown.Word(start)} start");

        double?[] Each(Trial trial, Func<RoundReport, double?> value) => Series.Of(rounds.Points.Length, round => round < trial.Rounds.Length ? value(trial.Rounds[round]) : null);

        double?[] Costs(Trial trial) => Each(trial, round => round.Cost);

        Measure[] Measures(string start, Trial trial) =>
        [
            new($"{start.ToLowerInvariant()}_cost", $"{start}: cost", Shown.Money, Costs(trial)),
            new($"{start.ToLowerInvariant()}_primal_residual", "primal", Shown.Percent, Each(trial, round => round.PrimalResidual)),
            new($"{start.ToLowerInvariant()}_dual_residual", "dual", Shown.Percent, Each(trial, round => round.DualResidual)),
        ];

        Plot Residuals(string start, int colour, Trial trial) => Plot.Logarithmic(start, colour, Each(trial, round => new[] { round.PrimalResidual, round.DualResidual }.Max()));
    }

    private static string Outcome(string start, Trial trial) =>
        $"{start}: the awards cost {Shown.Money(trial.Result.Cost.Total)}, after {Shown.Count(trial.Result.Rounds, "round")} and {trial.Time.TotalSeconds:N1} s.";
}
