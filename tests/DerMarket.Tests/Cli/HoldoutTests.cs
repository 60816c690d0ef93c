using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Studies;

namespace DerMarket.Tests.Cli;

[FullSuiteOnly]
public sealed class HoldoutTests
{
    [Fact]
    public async Task On_forty_fresh_scenarios_the_refined_set_keeps_four_fifths_of_the_saving()
    {
        // Errors of about the size and correlation of the example's own: 2% of the load and 15% of the wind.
        var day = RepositoryFiles.ReadExample("six-bus");
        var random = new Random(2027);
        var fresh = day.WithScenarios(
            Series.Of(40, s => new Scenario(
                $"{s}",
                1.0 / 40,
                Array.ConvertAll(day.Day.Forecast.Series, series =>
                    series with
                    {
                        Mw =
                        [
                            .. series.Mw.Zip(random.NextCorrelated(24, 0.8), (mw, error) =>
                                mw * (1 + (error * (series.Kind == SeriesKind.Load ? 0.02 : 0.15)))
                            ),
                        ],
                    }
                )
            ))
        );

        var found = await HoldoutStudy.RunAsync(day, fresh, new StudyRunner(_ => { }, Token));

        var kept = found
            .Variable.Points.Zip(found.Metrics.Single(measure => measure.Key == "saving_kept").Values.Cast<double>())
            .ToDictionary();

        TestContext.Current.SendDiagnosticMessage(string.Join(", ", kept));
        Assert.InRange(kept["refined"], 0.8, 1);
        Assert.InRange(kept["preference"], 0.2, kept["refined"]);
    }
}
