using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Tests.Delivery;

public sealed class LearningTests
{
    private static readonly MarketDay Given = RepositoryFiles.ReadExample("six-bus").Quick().Day;
    private static readonly MarketDay Bare = Given with
    {
        Forecast = Given.Forecast with { Scenarios = [], Pool = null },
    };

    [Theory]
    [InlineData(1, 1.0 / 30)]
    [InlineData(15, 0.5)]
    [InlineData(30, 1)]
    public void Operated_days_take_over_from_the_error_model_one_by_one(int days, double weight)
    {
        var (learned, note) = LearnedScenarios.Complete(Bare, ForecastErrorHistory.None, Operated(days));

        var past = learned
            .Forecast.Pool!.Where(one => !one.Name.StartsWith("draw", StringComparison.Ordinal))
            .ToArray();
        Assert.Equal(weight, past.Sum(one => one.Probability), 1e-12);
        Assert.Equal(1, learned.Forecast.Pool!.Sum(one => one.Probability), 1e-9);
        Assert.All(past, one => Assert.Equal(Bare.Forecast.OrderedSeries()[0].Mw[5] + 30, one.Series[0].Mw[5], 1e-9));
        Assert.Contains($"{days} of them operated here", note);
    }

    [Fact]
    public void They_join_a_history_and_leave_a_publisher_s_own_scenarios_alone()
    {
        var history = Operated(40) with { Days = Operated(40).Days[2..] };
        var fromHistory = ScenarioGenerator.Complete(Bare, history).Day;

        Assert.Equal(40, LearnedScenarios.Complete(Bare, history, Operated(3)).Day.Forecast.Pool!.Length);
        Assert.Equal(
            40,
            LearnedScenarios.Complete(fromHistory, ForecastErrorHistory.None, Operated(3)).Day.Forecast.Pool!.Length
        );
        Assert.Same(Given, LearnedScenarios.Complete(Given, history, Operated(3)).Day);
    }

    [Fact]
    public void A_new_wind_farm_gets_the_errors_of_the_model_and_a_note_says_so()
    {
        var farm = new PowerSeries(SeriesKind.Wind, 2, Series.Of(24, _ => 40.0));
        var grown = Bare with { Forecast = Bare.Forecast with { Series = [.. Bare.Forecast.Series, farm] } };

        var (learned, note) = LearnedScenarios.Complete(grown, ForecastErrorHistory.None, Operated(30));

        var noonMw = learned
            .Forecast.Pool!.Select(day => day.Series.Single(one => one.Name == "wind_2").Mw[12])
            .ToArray();
        Assert.True(noonMw.Max() - noonMw.Min() > 4);
        Assert.Contains("lacks wind_2", note);
    }

    /// <summary>The days before delivery, each with 30 MW more load than was forecast.</summary>
    private static ForecastErrorHistory Operated(int days) =>
        ForecastErrorHistory.Join(
            Series.Of(days, back =>
                ForecastErrorHistory.OfDay(
                    Bare with
                    {
                        DeliveryDate = Bare.DeliveryDate.AddDays(-1 - back),
                    },
                    Series.Of(24, t =>
                        Array.ConvertAll(Bare.Forecast.OrderedSeries(), one =>
                            one.Mw[t] + (one.Kind == SeriesKind.Load ? 30 : 0)
                        )
                    )
                )!
            )
        );
}
