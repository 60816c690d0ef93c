using DerMarket.Core;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;

namespace DerMarket.Grid.Scenarios;

/// <summary>The sample days that awards are sized on, and the other ones that they are rehearsed on.</summary>
internal static class DaySampler
{
    /// <summary>This many given days show the tails by themselves. Fewer are filled up with draws.</summary>
    private const int EnoughDays = 300;

    private const int FewestDays = 10;
    private const int SizingStream = 1;
    private const int RehearsalStream = 2;

    public static SampleDay[] ForSizing(MarketDay day)
    {
        var count = Affordable(day, day.Market.Solver.SampleDays);
        var given = Given(day);
        if (given.Length == 0)
        {
            return SampleDay.Of(day.Forecast, ForecastErrorModel.Draw(day, count, SizingStream));
        }

        if (given.Length >= Math.Min(count, EnoughDays))
        {
            return Thinned(given, count);
        }

        var random = day.Market.Scenarios.RandomFor(day.DeliveryDate, SizingStream);
        var drawn = new FittedErrorModel(day, given).Draw(Resampled(given, count - given.Length), random);
        return [.. Weighted(given, (double)given.Length / count), .. Weighted(drawn, (double)drawn.Length / count)];
    }

    /// <summary>Fresh draws, of the law that fits the given days or else of the market's error model.</summary>
    public static SampleDay[] ForRehearsal(MarketDay day)
    {
        var count = Affordable(day, day.Market.Solver.RehearsalDays);
        return Given(day) is [_, ..] given
            ? new FittedErrorModel(day, given).Draw(
                count,
                day.Market.Scenarios.RandomFor(day.DeliveryDate, RehearsalStream)
            )
            : SampleDay.Of(day.Forecast, ForecastErrorModel.Draw(day, count, RehearsalStream));
    }

    /// <summary>Fewer days that stand for these, if there are more than wanted.</summary>
    public static SampleDay[] Thinned(SampleDay[] days, int count) =>
        days.Length <= count ? days : Resampled(days, count);

    /// <summary>Systematic resampling: the days at evenly spaced sums of probability.</summary>
    private static SampleDay[] Resampled(SampleDay[] days, int count)
    {
        var sums = Array.ConvertAll(days, day => day.Probability).Cumulative();
        return Series.Of(count, i =>
            days[Array.FindIndex(sums, sum => sum >= sums[^1] * (i + 0.5) / count)] with
            {
                Probability = 1.0 / count,
            }
        );
    }

    private static SampleDay[] Given(MarketDay day) =>
        Array.FindAll(SampleDay.Of(day.Forecast, day.Forecast.Pool ?? day.Forecast.Scenarios), given =>
            given.Probability > 0
        );

    private static int Affordable(MarketDay day, int wanted) =>
        Math.Min(wanted, Math.Max(FewestDays, ScenarioGenerator.MaxDays(day.Forecast)));

    private static IEnumerable<SampleDay> Weighted(SampleDay[] days, double weight) =>
        days.Select(day => day with { Probability = weight * day.Probability });
}
