using DerMarket.Cases.Importing;
using DerMarket.Cases.Text;
using DerMarket.Core.Days;
using DerMarket.Grid.Markets;

namespace DerMarket.Cases.Reading;

/// <summary>The rows of one local day.</summary>
internal sealed record DayRows(LocalDay Day, CsvRow[] Rows);

/// <summary>Sorts the rows of a file with a period or time column into the market's days.</summary>
internal sealed class DatedRows(CsvTable table, Market market)
{
    /// <summary>Whether a time of day comes on more than one date.</summary>
    public bool HasSeveralDays =>
        table.Has("time")
        && table
            .Rows.Select(row => DateTimeParser.Read(row.Text("time")))
            .Where(HasDate)
            .GroupBy(moment => moment.Time, moment => moment.Date)
            .Any(dates => dates.Distinct().Skip(1).Any());

    /// <summary>Each row on the day of its time, oldest first.</summary>
    /// <exception cref="BadInputException">With every row that has no such time.</exception>
    public DayRows[] ByDay()
    {
        var reader = new RowTimeReader(table.Rows, ["time"], market.Zone, order: null);
        var dated = InputProblemList.ReadAll(table.Rows, row =>
            (Day: LocalDay.Containing(reader.Read(row)?.Near ?? throw reader.NoTime(row), market.Zone), Row: row)
        );
        table.RejectHeader(reader.LookLikeEnds ? [ImportedSeries.EndsHint] : []);
        return
        [
            .. dated
                .GroupBy(one => one.Day, one => one.Row)
                .OrderBy(day => day.Key.Date)
                .Select(day => new DayRows(day.Key, [.. day])),
        ];
    }

    /// <summary>Periods, and times without a date, belong to the usual day.</summary>
    /// <inheritdoc cref="ByDay()" path="/exception"/>
    public DayRows[] ByDay(LocalDay usual) =>
        !table.Has("time")
        || !table.Rows.Any(row => HasDate(DateTimeParser.Read(row.Text("time"))))
        || table.Rows.All(new PeriodRowMatcher(usual.PeriodStarts(market.PeriodMinutes)).Names)
            ? [new DayRows(usual, table.Rows)]
            : ByDay();

    /// <exception cref="BadInputException">The file has other days only.</exception>
    public DayRows On(LocalDay day)
    {
        var days = ByDay(day);
        return Array.Find(days, one => one.Day.Date == day.Date)
            ?? throw table.HeaderProblem(
                $"it runs from {days[0].Day.Date:O} to {days[^1].Day.Date:O}, and has no row for {day.Date:O}"
            );
    }

    /// <summary>The days that were asked for.</summary>
    /// <inheritdoc cref="On" path="/exception"/>
    public DayRows[] Chosen(DayChoice choice) => choice.IsOnly ? [On(choice.Day)] : ByDay(choice.Day);

    private static bool HasDate(ParsedDateTime moment) => DateTimeParser.Dates(moment.Date) is not [];
}

/// <summary>Which days of a file are wanted.</summary>
/// <param name="Day">The day of the rows that have no date.</param>
/// <param name="IsOnly">Whether the rows of other days are left out.</param>
internal sealed record DayChoice(LocalDay Day, bool IsOnly = false)
{
    /// <summary>The length of that day, where its forecast says so. Default: the local day's.</summary>
    public int? Periods { get; init; }

    public static DayChoice Of(MarketDay day) => new(day.LocalDay) { Periods = day.Forecast.Periods };

    public int PeriodsOf(LocalDay day, int periodMinutes) =>
        (day.Date == Day.Date ? Periods : null) ?? day.PeriodStarts(periodMinutes).Length;
}
