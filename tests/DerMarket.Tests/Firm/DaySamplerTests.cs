using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Scenarios;
using MathNet.Numerics.Statistics;

namespace DerMarket.Tests.Firm;

public sealed class DaySamplerTests
{
    private static readonly MarketDay SixBus = RepositoryFiles.ReadExample("six-bus").Day;

    [Theory]
    [InlineData(2)]
    [InlineData(50)]
    public void A_fitted_law_has_the_spread_and_the_correlations_of_its_days(int farms)
    {
        var wind = Series.Of(farms, bus => new PowerSeries(SeriesKind.Wind, bus + 1, Series.Of(24, t => 50.0 + t)));
        var day = SixBus with { Forecast = new Forecast(wind, null, []) };
        day = day with { Forecast = day.Forecast with { Scenarios = ForecastErrorModel.Draw(day, 600) } };

        var drawn = DaySampler.ForRehearsal(day);

        Assert.Equal(0.15 * 60, At(0, 10).StandardDeviation(), 1.0);
        Assert.Equal(0.8, Correlation.Pearson(At(0, 10), At(0, 11)), 0.05);
        Assert.Equal(0.75, Correlation.Pearson(At(0, 10), At(farms - 1, 10)), 0.05);

        double[] At(int series, int t) => Array.ConvertAll(drawn, one => one.SeriesMw[series][t]);
    }

    [Fact]
    public void A_few_scenarios_are_filled_up_and_the_sun_stays_down_at_night()
    {
        var solar = new PowerSeries(SeriesKind.Solar, 5, Series.Of(24, t => t is > 7 and < 17 ? 20.0 : 0));
        var day = SixBus with { Forecast = new Forecast([solar], null, []) };
        day = day with { Forecast = day.Forecast with { Scenarios = ForecastErrorModel.Draw(day, 5) } };

        var samples = DaySampler.ForSizing(day);

        Assert.Equal(1000, samples.DistinctBy(sample => sample.SeriesMw[0][12]).Count());
        Assert.Equal(1, samples.Sum(sample => sample.Probability), 1e-9);
        Assert.All(samples, sample => Assert.Equal(0, sample.SeriesMw[0][3]));
    }

    [Fact]
    public void The_days_that_fill_up_a_long_history_keep_its_heavy_tail()
    {
        var (random, wind) = (new Random(1), new PowerSeries(SeriesKind.Wind, 5, Series.Of(24, _ => 100.0)));
        var history = Series.Of(150, d => new Scenario(
            $"{d}",
            1 / 150.0,
            [wind with { Mw = Series.Of(24, _ => random.Between(-2, 2) + (d % 25 == 0 ? 52 : 102)) }]
        ));
        var day = SixBus with { Forecast = new Forecast([wind], null, history) };

        var samples = DaySampler.ForSizing(day);

        // A Gaussian with this spread has one such day in 5,000.
        Assert.Equal(0.04, samples.Sum(sample => sample.SeriesMw[0][12] < 65 ? sample.Probability : 0), 0.005);
    }

    [Fact]
    public void Many_scenarios_are_the_samples_and_ten_typical_ones_are_kept_beside_them()
    {
        var day = FirmCases.Learning("six-bus").Day;

        Assert.Equal(10, day.Forecast.Scenarios.Length);
        Assert.Equal(
            Enumerable.Range(1, 1000).Select(name => $"{name}"),
            DaySampler.ForSizing(day).Select(sample => sample.Name)
        );
    }

    [Fact]
    public void Without_scenarios_the_error_model_gives_the_samples_and_other_days_to_rehearse_on()
    {
        var (day, _) = ScenarioGenerator.Complete(
            SixBus with
            {
                Forecast = SixBus.Forecast with { Scenarios = [] },
            },
            ForecastErrorHistory.None
        );

        var sizing = Array.ConvertAll(DaySampler.ForSizing(day), sample => sample.SeriesMw[1][0]);

        Assert.Equal(0.15 * day.Forecast.OrderedSeries()[1].Mw[0], sizing.StandardDeviation(), 0.5);
        Assert.Empty(sizing.Intersect(DaySampler.ForRehearsal(day).Select(sample => sample.SeriesMw[1][0])));
    }
}
