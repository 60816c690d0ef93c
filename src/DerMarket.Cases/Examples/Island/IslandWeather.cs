using DerMarket.Core;

namespace DerMarket.Cases.Examples.Island;

/// <summary>One series of the island, with a value for every five minutes.</summary>
internal sealed record IslandSeries(string Name, double[] ForecastMw, double[] ActualMw);

/// <summary>
/// The island's made-up load, wind and sun. Each forecast is a smooth curve, and what came is that curve with an error
/// that is a first-order autoregression.
/// </summary>
internal static class IslandWeather
{
    public const int StepMinutes = 5;

    private const double StepHours = StepMinutes / 60.0;

    /// <param name="times">The local start of each step.</param>
    public static IslandSeries[] Draw(DateTimeOffset[] times, Random random)
    {
        var breeze = Smoothed(Noise(hourlyCorrelation: 0.97));
        var gusts = Noise(hourlyCorrelation: 0.9);
        var (demand, clouds) = (Noise(hourlyCorrelation: 0.85), Noise(hourlyCorrelation: 0.7));
        return
        [
            Of("load", i => LoadMw(times[i]), (i, mw) => mw * (1 + (0.02 * demand[i]))),
            WindFarm("wind_4", capacityMw: 50),
            WindFarm("wind_9", capacityMw: 35),
            Of("solar_8", i => 45 * Sunshine(times[i]), (i, mw) => mw * Math.Clamp(1 + (0.15 * clouds[i]), 0.2, 1.2)),
        ];

        double[] Noise(double hourlyCorrelation) =>
            random.NextCorrelated(times.Length, Math.Pow(hourlyCorrelation, StepHours));

        IslandSeries Of(string name, Func<int, double> forecastMw, Func<int, double, double> actualMw) =>
            new(name, Series.Of(times.Length, forecastMw), Series.Of(times.Length, i => actualMw(i, forecastMw(i))));

        IslandSeries WindFarm(string name, double capacityMw)
        {
            var own = Noise(hourlyCorrelation: 0.8);
            return Of(
                name,
                i => capacityMw * PowerCurve(breeze[i]),
                (i, _) => capacityMw * PowerCurve(breeze[i] + (0.35 * gusts[i]) + (0.2 * own[i]))
            );
        }
    }

    public static double TemperatureC(DateTimeOffset time) =>
        12 + (4 * Math.Cos((time.TimeOfDay.TotalHours - 15) * Math.PI / 12));

    private static double LoadMw(DateTimeOffset time)
    {
        var hour = time.TimeOfDay.TotalHours;
        var weekend = time.DayOfWeek is DayOfWeek.Saturday or DayOfWeek.Sunday ? 0.92 : 1;
        return 150 + (weekend * ((75 * Bell(hour, 12.5, 3.5)) + (115 * Bell(hour, 20, 2))));
    }

    /// <summary>A bump around an hour of the day, which goes on across midnight.</summary>
    private static double Bell(double hour, double peakHour, double widthHours) =>
        Math.Exp(-0.5 * Math.Pow(Math.IEEERemainder(hour - peakHour, 24) / widthHours, 2));

    private static double Sunshine(DateTimeOffset time) =>
        Math.Max(0, Math.Sin((time.UtcDateTime.TimeOfDay.TotalHours - 7.25) * Math.PI / 11.75));

    private static double PowerCurve(double wind) => 1 / (1 + Math.Exp(0.6 - (1.1 * wind)));

    /// <summary>A forecast knows the weather's course, and not its every turn: a moving mean over six hours.</summary>
    private static double[] Smoothed(double[] values)
    {
        const int Reach = 3 * 60 / StepMinutes;
        return Series.Of(values.Length, i =>
            values[Math.Max(0, i - Reach)..Math.Min(values.Length, i + Reach)].Average()
        );
    }
}
