using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Results;
using DerMarket.Reports;
using DerMarket.Reports.Charts;

namespace DerMarket.Studies;

/// <summary>The paper's Fig. 6.</summary>
internal static class ConvergenceStudy
{
    public static async Task<StudyResult> RunAsync(Case day, StudyRunner runner)
    {
        var cold = await ClearAsync(NegotiationStart.Cold);
        var warm = await ClearAsync(NegotiationStart.Warm);
        var rounds = new StudyVariable(
            "round",
            "Round",
            Series.Of(Math.Max(cold.Rounds.Length, warm.Rounds.Length), round => $"{round}")
        );
        StudyMetric[] measures = [.. Measures("Cold", cold), .. Measures("Warm", warm)];
        Chart[] charts =
        [
            new(
                "Total cost at the operator's own sets",
                rounds.Points,
                "Cost",
                [ChartSeries.Line("Cold", 2, Costs(cold)), ChartSeries.Line("Warm", 1, Costs(warm))]
            )
            {
                Axis = "Round",
            },
            new("The larger residual", rounds.Points, "%", [Residuals("Cold", 2, cold), Residuals("Warm", 1, warm)])
            {
                Axis = "Round",
                IsLogarithmic = true,
            },
        ];
        return new StudyResult("Cold against warm start", rounds, measures, charts)
        {
            Notes = [Outcome("Cold", cold), Outcome("Warm", warm)],
        };

        Task<StudyRun> ClearAsync(NegotiationStart start) =>
            runner.ClearAsync(
                day.WithSolver(solver => solver with { Start = start }),
                Method.Preference,
                $"from a {DisplayFormat.Word(start)} start"
            );

        double?[] Each(StudyRun run, Func<RoundReport, double?> value) =>
            Series.Of(rounds.Points.Length, round => round < run.Rounds.Length ? value(run.Rounds[round]) : null);

        double?[] Costs(StudyRun run) => Each(run, round => round.Cost);

        StudyMetric[] Measures(string start, StudyRun run) =>
            [
                new($"{start.ToLowerInvariant()}_cost", $"{start}: cost", DisplayFormat.Money, Costs(run)),
                new(
                    $"{start.ToLowerInvariant()}_primal_residual",
                    "primal",
                    DisplayFormat.Percent,
                    Each(run, round => round.PrimalResidual)
                ),
                new(
                    $"{start.ToLowerInvariant()}_dual_residual",
                    "dual",
                    DisplayFormat.Percent,
                    Each(run, round => round.DualResidual)
                ),
            ];

        ChartSeries Residuals(string start, int colour, StudyRun run) =>
            ChartSeries.Logarithmic(
                start,
                colour,
                Each(run, round => new[] { round.PrimalResidual, round.DualResidual }.Max())
            );
    }

    private static string Outcome(string start, StudyRun run) =>
        $"{start}: the awards cost {DisplayFormat.Money(run.Result.Cost.Total)}, "
        + $"after {DisplayFormat.Count(run.Result.Rounds, "round")} and {run.Time.TotalSeconds:N1} s.";
}
