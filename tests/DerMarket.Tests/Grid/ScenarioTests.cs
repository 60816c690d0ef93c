using DerMarket.Cases;
using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Tests.Grid;

public sealed class ScenarioTests
{
    [Fact]
    public void The_error_model_has_its_stated_deviation_and_correlations()
    {
        var day = RepositoryFiles
            .ReadExample("six-bus")
            .With(market =>
                market with
                {
                    PeriodMinutes = 30,
                    Scenarios = new ScenarioSettings { Pool = 1000 },
                }
            )
            .Day;
        var flat = Series.Of(48, _ => 100.0);
        day = day with
        {
            Forecast = new Forecast(
                [new(SeriesKind.Load, null, flat), new(SeriesKind.Wind, 1, flat), new(SeriesKind.Wind, 2, flat)],
                null,
                []
            ),
        };

        var errors = Array.ConvertAll(ForecastErrorModel.Draw(day, day.Market.Scenarios.Pool), scenario =>
            Array.ConvertAll(scenario.Series, series => series.Mw.Minus(flat))
        );

        Assert.Equal(2, Math.Sqrt(Covariance(0, 0, lag: 0)), 0.05);
        Assert.Equal(15, Math.Sqrt(Covariance(1, 1, lag: 0)), 0.4);
        Assert.Equal(0.8, Covariance(1, 1, lag: 2) / Covariance(1, 1, lag: 0), 0.02);
        Assert.Equal(0.75, Covariance(1, 2, lag: 0) / Covariance(1, 1, lag: 0), 0.03);
        Assert.Equal(0, Covariance(0, 1, lag: 0) / 30, 0.04);

        double Covariance(int one, int other, int lag) =>
            errors.Average(error => error[one][lag..].Dot(error[other]) / (48 - lag));
    }

    [Fact]
    public void Forward_selection_picks_the_weighted_median_first_and_then_what_shortens_the_distances_most()
    {
        (double Mw, double Probability)[] points =
        [
            (0, 0.1),
            (1, 0.3),
            (2, 0.15),
            (10, 0.2),
            (11, 0.15),
            (30, 0.05),
            (30, 0.05),
        ];
        var forecast = new Forecast(
            [new(SeriesKind.Load, null, [10])],
            null,
            Array.ConvertAll(points, point => new Scenario(
                $"{point.Mw}",
                point.Probability,
                [new(SeriesKind.Load, null, [point.Mw])]
            ))
        );

        Assert.Equal([("2", 1.0)], Kept(1));
        Assert.Equal([("2", 0.55), ("11", 0.45)], Kept(2));
        Assert.Equal([("2", 0.55), ("11", 0.35), ("30", 0.1)], Kept(3));
        Assert.Equal(6, Kept(7).Length);

        (string, double)[] Kept(int count) =>
            Array.ConvertAll(ScenarioReduction.FastForwardSelect(forecast, count), kept =>
                (kept.Name, Math.Round(kept.Probability, 9))
            );
    }

    [Fact]
    public void A_case_without_scenarios_gets_the_same_ones_every_time_and_others_with_another_seed()
    {
        using var folder = new TempFolder("six-bus");
        File.Delete(folder["scenarios.csv"]);

        var first = Case.Read(folder.Folder);
        var again = Case.Read(folder.Folder);
        var other = Case.Read(
            folder
                .Replace("market.json", "\"timeZone\"", "\"scenarios\": { \"seed\": 2, \"count\": 4 }, \"timeZone\"")
                .Folder
        );

        Assert.Equal(
            "10 weighted scenarios stand for 200 draws of the error model with seed 1.",
            Assert.Single(first.Notes)
        );
        Assert.Equal(1, first.Day.Forecast.Scenarios.Sum(scenario => scenario.Probability), 1e-9);
        Assert.Equivalent(first.Day.Forecast, again.Day.Forecast, strict: true);
        Assert.Equal(4, other.Day.Forecast.Scenarios.Length);
        Assert.Empty(Values(first).Intersect(Values(other)));

        static IEnumerable<double> Values(Case day) =>
            day.Day.Forecast.Scenarios.Select(scenario => scenario.Series[0].Mw[0]);
    }

    [Fact]
    public void A_history_gives_the_forecast_plus_each_whole_earlier_days_errors()
    {
        using var folder = new TempFolder("toy");
        File.Delete(folder["scenarios.csv"]);
        (int Day, string Actual)[] days = [(10, "43"), (11, "0"), (12, "n/a"), (15, "41"), (16, "42")];
        File.WriteAllLines(
            folder["history.csv"],
            [
                "time,wind_1_forecast,wind_1_actual",
                .. days.SelectMany(past =>
                    Series.Of(48, t =>
                        $"2027-01-{past.Day} {t / 2}:{t % 2 * 30:00},{(past.Day == 11 ? 70 : 40)},{past.Actual}"
                    )
                ),
            ]
        );

        var day = Case.Read(folder.Folder);

        Assert.Equal(["2027-01-10", "2027-01-11"], day.Day.Forecast.Scenarios.Select(scenario => scenario.Name));
        Assert.Equal(
            [
                [53, 53, 53],
                [0, 0, 0],
            ],
            day.Day.Forecast.Scenarios.Select(scenario => Assert.Single(scenario.Series).Mw)
        );
        Assert.Contains(day.Notes, note => note.Contains("1 of 5 days are left out"));
    }
}
