using DerMarket.Cases.Importing;
using DerMarket.Cases.Text;
using DerMarket.Core.Days;
using DerMarket.Grid.Forecasts;
using DerMarket.Grid.Markets;
using DerMarket.Grid.Scenarios;

namespace DerMarket.Cases.Reading;

/// <summary>Reads history.csv: a time column, and for each series its past forecast and what came.</summary>
internal static class ForecastHistoryReader
{
    public const string FileName = "history.csv";

    private const string Forecast = "_forecast";
    private const string Actual = "_actual";

    /// <summary>An absent file is an empty history.</summary>
    /// <exception cref="BadInputException">With every problem that could be found.</exception>
    public static ForecastErrorHistory Read(string path, Market market, ICollection<string> notes)
    {
        if (!File.Exists(path))
        {
            return ForecastErrorHistory.None;
        }

        var (days, peakMw) = ReadDays(path, market, notes);
        return new ForecastErrorHistory(Array.ConvertAll(days, day => day.Errors()), peakMw);
    }

    /// <summary>The whole days, and the most that each series ever was.</summary>
    /// <inheritdoc cref="Read" path="/exception"/>
    public static (PastDay[] Days, Dictionary<string, double> PeakMw) ReadDays(
        string path,
        Market market,
        ICollection<string> notes
    )
    {
        var table = CsvTable.Read(path, ["time"], notes);
        var names = InputProblemList
            .ReadAll(table.Columns.Except(["time"]), column =>
                SeriesOf(column) ?? throw table.HeaderProblem($"column {TextParser.Quote(column)} is unknown; {Hint}")
            )
            .Distinct()
            .ToArray();
        table.RejectHeader(
            names.Length == 0
                ? [$"there is no series; {Hint}"]
                : names
                    .SelectMany(name => (string[])[name + Forecast, name + Actual])
                    .Except(table.Columns)
                    .Select(column => $"column {column} is missing")
        );

        var timeline = new TimeSeriesRows(table, market.Zone);
        var series = InputProblemList.ReadAll(names, name =>
            (Name: name, Forecast: timeline.Values(name + Forecast), Actual: timeline.Values(name + Actual))
        );
        var dates = timeline.Dates(market.Zone).ToArray();
        var days = dates.Select(date => DayOf(new LocalDay(date, market.Zone))).OfType<PastDay>().ToArray();
        if (days.Length < dates.Length)
        {
            notes.Add(
                $"{path}: {dates.Length - days.Length} of {dates.Length} days are left out, "
                    + "because they have gaps or the clocks changed."
            );
        }

        return (days, series.ToDictionary(one => one.Name, one => one.Forecast.Concat(one.Actual).Max() ?? 0));

        PastDay? DayOf(LocalDay day)
        {
            var starts = day.PeriodStarts(market.PeriodMinutes);
            var past = new PastDay(
                day.Date,
                series.ToDictionary(one => one.Name, one => Means(one.Forecast)),
                series.ToDictionary(one => one.Name, one => Means(one.Actual))
            );
            var hasGaps = past.ForecastMw.Values.Concat(past.ActualMw.Values).Any(mw => mw.Any(double.IsNaN));
            return starts.Length * market.PeriodMinutes == 24 * 60 && !hasGaps ? past : null;

            double[] Means(double?[] values) =>
                Array.ConvertAll(starts, start => timeline.Mean(values, start, market.PeriodMinutes) ?? double.NaN);
        }
    }

    internal static string Hint =>
        "besides time, the columns come in pairs such as load_forecast and load_actual, "
        + "or wind_5_forecast and wind_5_actual";

    /// <summary>The series that a column is about, or null if it is none of this file's.</summary>
    internal static string? SeriesOf(string column) =>
        column.LastIndexOf('_') is > 0 and var end
        && column[end..] is Forecast or Actual
        && PowerSeries.Named(column[..end])?.Name == column[..end]
            ? column[..end]
            : null;
}
