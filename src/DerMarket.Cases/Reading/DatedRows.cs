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
    public bool HasDates => table.Has("time") && table.Rows.Select(Moment).Any(HasDate);

    /// <summary>Whether a time of day comes on more than one date.</summary>
    public bool HasSeveralDays =>
        table.Has("time")
        && table
            .Rows.Select(Moment)
            .Where(HasDate)
            .GroupBy(moment => moment.Time, moment => moment.Date)
            .Any(dates => dates.Distinct().Skip(1).Any());

    /// <summary>Each row on the day of its time, oldest first.</summary>
    /// <exception cref="BadInputException">With every row that has no such time.</exception>
    public DayRows[] ByDay()
    {
        var reader = new RowTimeReader(table.Rows, ["time"], market.Zone, order: null);
        var dated = InputProblemList.ReadAll(table.Rows, row =>
            (At: reader.Read(row)?.Near ?? throw reader.NoTime(row), Row: row)
        );
        table.RejectHeader(reader.LookLikeEnds ? [ImportedSeries.EndsHint] : []);
        table.RejectHeader(
            !reader.AreStarts && RunToMidnight(dated.Select(one => one.At))
                ?
                [
                    "the times run from one step after midnight to midnight, "
                        + "so they seem to mark the end of each period; give its start",
                ]
                : []
        );
        return
        [
            .. dated
                .GroupBy(one => LocalDay.Containing(one.At, market.Zone), one => one.Row)
                .OrderBy(day => day.Key.Date)
                .Select(day => new DayRows(day.Key, [.. day])),
        ];
    }

    /// <summary>Periods, and times without a date, belong to the usual day.</summary>
    /// <inheritdoc cref="ByDay()" path="/exception"/>
    public DayRows[] ByDay(LocalDay usual) =>
        !HasDates
        || table.Rows.All(row =>
            Moment(row) is { Offset: null } moment && DateTimeParser.Dates(moment.Date).Contains(usual.Date)
        )
        || table.Rows.All(new PeriodRowMatcher(usual.PeriodStarts(market.PeriodMinutes)).Names)
            ? [new DayRows(usual, table.Rows)]
            : ByDay();

    /// <exception cref="BadInputException">The file has other days only.</exception>
    public DayRows On(LocalDay day)
    {
        var days = ByDay(day);
        return Array.Find(days, one => one.Day.Date == day.Date)
            ?? throw table.HeaderProblem(
                $"it runs from {days[0].Day.Date:O} to {days[^1].Day.Date:O}, and has no row for {day.Date:O}, "
                    + "which --date or else the deliveryDate in market.json names"
            );
    }

    /// <summary>The days that were asked for.</summary>
    /// <inheritdoc cref="On" path="/exception"/>
    public DayRows[] Chosen(DayChoice choice)
    {
        table.RejectHeader(
            choice.NeedsDates && !HasDates ? ["its rows have no dates, so name the day with --date"] : []
        );
        return choice.IsOnly ? [On(choice.Day)] : ByDay(choice.Day);
    }

    private static ParsedDateTime Moment(CsvRow row) => DateTimeParser.Read(row.Text("time"));

    private static bool HasDate(ParsedDateTime moment) => DateTimeParser.Dates(moment.Date) is not [];

    /// <summary>Times that run from one step after midnight to midnight mark the ends of their periods.</summary>
    private bool RunToMidnight(IEnumerable<DateTimeOffset> times) =>
        times.Distinct().Order().ToArray() is [var first, var second, .., var last]
        && first - LocalDay.Containing(first, market.Zone).Start == second - first
        && last == LocalDay.Containing(last, market.Zone).Start;
}

/// <summary>Which days of a file are wanted.</summary>
/// <param name="Day">The day of the rows that have no date.</param>
/// <param name="IsOnly">Whether the rows of other days are left out.</param>
internal sealed record DayChoice(LocalDay Day, bool IsOnly = false)
{
    /// <summary>The length of that day, where its forecast says so. Default: the local day's.</summary>
    public int? Periods { get; init; }

    /// <summary>Whether rows without a date are refused, since nothing says that they are of that day.</summary>
    public bool NeedsDates { get; init; }

    public static DayChoice Of(MarketDay day) => new(day.LocalDay) { Periods = day.Forecast.Periods };

    public int PeriodsOf(LocalDay day, int periodMinutes) =>
        (day.Date == Day.Date ? Periods : null) ?? day.PeriodStarts(periodMinutes).Length;
}
