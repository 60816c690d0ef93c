using DerMarket.Cases.Writing;
using DerMarket.Core;
using DerMarket.Core.Days;
using DerMarket.Infrastructure;

namespace DerMarket.Cases.Examples.Island;

/// <summary>
/// The example of a live market. Its market and grid are files, and all else is drawn with a fixed seed.
/// </summary>
internal static class IslandExample
{
    /// <summary>The delivery date in its market.json, and the first of the days that have measurements.</summary>
    public static readonly DateOnly FirstDay = new(2027, 3, 24);

    private const int PastDays = 60;

    /// <summary>On the fifth of them the clocks go forward.</summary>
    private const int MeasuredDays = 7;

    /// <summary>The weather turns on this day: from then on it is a draw of its own.</summary>
    private static readonly DateOnly NewWeatherDay = new(2027, 3, 29);

    private const int StepsPerPeriod = 15 / IslandWeather.StepMinutes;

    public static string MeasurementsFile(DateOnly date) => Path.Combine("measurements", $"{date:O}.csv");

    public static string ForecastFile(DateOnly date) => Path.Combine("forecasts", $"{date:O}.csv");

    public static void Write(OutputFolder output)
    {
        var (random, zone) = (new Random(1), TimeZones.Find("Atlantic/Canary")!);
        var days = Series.Of(PastDays + MeasuredDays, d => new LocalDay(FirstDay.AddDays(d - PastDays), zone));
        DateTimeOffset[] times = [.. days.SelectMany(day => day.PeriodStarts(IslandWeather.StepMinutes))];
        var turn = Array.FindIndex(times, time => DateOnly.FromDateTime(time.DateTime) == NewWeatherDay);
        IslandSeries[] series =
        [
            .. IslandWeather
                .Draw(times[..turn], random)
                .Zip(IslandWeather.Draw(times[turn..], new Random(2)), (one, next) =>
                    one with
                    {
                        ForecastMw = [.. one.ForecastMw, .. next.ForecastMw],
                        ActualMw = [.. one.ActualMw, .. next.ActualMw],
                    }
                ),
        ];
        var steps = Enumerable.Range(0, times.Length).ToLookup(i => DateOnly.FromDateTime(times[i].DateTime));

        Array.ForEach(["market.json", "network.m", "units.csv"], name => output.Write(name, text => Copy(name, text)));
        output.Write("ders.csv", text => IslandFleets.Write(text, random));
        output.Write("history.csv", text => WriteHistory(text, days[..PastDays].SelectMany(day => steps[day.Date])));
        output.Write("forecast.csv", text => WriteForecast(text, steps[FirstDay]));
        output.Write(Path.Combine("forecasts", "week.csv"), text =>
            WriteForecast(text, days[PastDays..].SelectMany(day => steps[day.Date]), byTime: true)
        );
        foreach (var (date, _) in days[PastDays..])
        {
            output.Write(ForecastFile(date), text => WriteForecast(text, steps[date]));
            output.Write(MeasurementsFile(date), text => WriteMeasurements(text, steps[date]));
        }

        void WriteHistory(TextWriter text, IEnumerable<int> past)
        {
            using var csv = new CsvRowWriter(
                text,
                ["time", .. series.SelectMany(one => (string[])[$"{one.Name}_forecast", $"{one.Name}_actual"])]
            );
            foreach (var period in past.Chunk(StepsPerPeriod))
            {
                csv.Text(Written(times[period[0]]));
                Array.ForEach(series, one => csv.Numbers(Mean(one.ForecastMw, period), Mean(one.ActualMw, period)));
                csv.EndRow();
            }
        }

        void WriteForecast(TextWriter text, IEnumerable<int> day, bool byTime = false)
        {
            using var csv = new CsvRowWriter(
                text,
                [byTime ? "time" : "period", .. series.Select(one => one.Name), "temperature"]
            );
            foreach (var (t, period) in day.Chunk(StepsPerPeriod).Index())
            {
                csv.Text(byTime ? Written(times[period[0]]) : $"{t + 1}")
                    .Numbers([.. series.Select(one => (double?)Mean(one.ForecastMw, period))])
                    .Numbers(Math.Round(IslandWeather.TemperatureC(times[period[0]]), 1))
                    .EndRow();
            }
        }

        void WriteMeasurements(TextWriter text, IEnumerable<int> day)
        {
            using var csv = new CsvRowWriter(text, ["time", .. series.Select(one => one.Name)]);
            foreach (var i in day)
            {
                csv.Text(Written(times[i]))
                    .Numbers([.. series.Select(one => (double?)Mean(one.ActualMw, [i]))])
                    .EndRow();
            }
        }
    }

    private static double Mean(double[] mw, int[] steps) => Math.Round(steps.Average(i => mw[i]), 2);

    private static string Written(DateTimeOffset time) => $"{time:yyyy-MM-dd'T'HH:mmzzz}";

    private static void Copy(string name, TextWriter text)
    {
        using var reader = new StreamReader(
            typeof(IslandExample).Assembly.GetManifestResourceStream($"island/{name}")!
        );
        text.Write(reader.ReadToEnd());
    }
}
