using DerMarket.Cases.Text;
using DerMarket.Core;
using DerMarket.Core.Days;

namespace DerMarket.Cases.Importing;

/// <summary>
/// A table's rows in the order of time.
/// Each holds until the next, unless the rows around it show that some are missing.
/// </summary>
internal sealed class TimeSeriesRows
{
    /// <summary>
    /// How many rows on either side show the step around a row. A few gaps in a row are no change of step.
    /// </summary>
    private const int Neighbours = 8;

    private readonly CsvRow[] _rows;
    private readonly TimedRow[] _faulty;
    private readonly DateTimeOffset[] _starts;
    private readonly DateTimeOffset[] _ends;

    /// <summary>All rows of one of a case's own files, which have their start in the column time.</summary>
    public TimeSeriesRows(CsvTable table, TimeZoneInfo zone)
        : this(table, AllTimed(table, zone), areEnds: false) { }

    /// <param name="areEnds">Whether a row's time is the end of its period.</param>
    public TimeSeriesRows(CsvTable table, TimedRow[] rows, bool areEnds)
    {
        var timed = rows.Where(row => row is { Fault: null, IsRepeat: false }).OrderBy(row => row.Time).ToArray();
        _rows = Array.ConvertAll(timed, row => row.Row);
        _starts = Array.ConvertAll(timed, row => row.Time);
        _faulty = Array.FindAll(rows, row => row.Fault is not null);
        if (timed.Length < 2 && _faulty is [var faulty, ..])
        {
            throw faulty.Row.Problem(faulty.Fault!);
        }

        Step = UsualInterval(0, _starts.Length) ?? throw table.HeaderProblem("a time series needs at least two rows");
        if (Step > TimeSpan.FromDays(1))
        {
            throw table.HeaderProblem(
                $"most rows are {Step.TotalDays:G3} days apart, but a time series needs at least one a day"
            );
        }

        if (areEnds)
        {
            _starts = Array.ConvertAll(_starts, end => end - Step);
            _faulty = Array.ConvertAll(_faulty, row => row with { Time = row.Time - Step });
        }

        _ends = Series.Of(_starts.Length, EndOf);
    }

    /// <summary>The most usual time between two rows.</summary>
    public TimeSpan Step { get; }

    /// <summary>The local dates on which a row starts.</summary>
    public IEnumerable<DateOnly> Dates(TimeZoneInfo zone) =>
        _starts.Select(start => LocalDay.Containing(start, zone).Date).Distinct();

    /// <summary>The rows that cannot be placed, and yet have a value.</summary>
    public IEnumerable<TimedRow> Faults(Func<CsvRow, bool> hasValue) => _faulty.Where(row => hasValue(row.Row));

    /// <summary>A column's value in each row, or null where it has none.</summary>
    public double?[] Values(string column) =>
        Values(
            row => !row.IsMissing(column),
            DateTimeOffset.MinValue,
            DateTimeOffset.MaxValue,
            (row, _) => row.Number(column)
        );

    /// <summary>
    /// A column's value in each row, or null where it has none or lies outside a span of time.
    /// Rows outside the span need not be sound.
    /// </summary>
    /// <param name="read">Is given a row and how long it holds.</param>
    public double?[] Values(
        Func<CsvRow, bool> hasValue,
        DateTimeOffset from,
        DateTimeOffset until,
        Func<CsvRow, TimeSpan, double?> read
    )
    {
        InputProblemList.ReadAll<TimedRow, bool>(
            Faults(hasValue).Where(row => row.Time >= from && row.Time < until),
            row => throw row.Row.Problem(row.Fault!)
        );
        return InputProblemList.ReadAll(_rows.Index(), row =>
            _starts[row.Index] >= until || !hasValue(row.Item) || _ends[row.Index] <= from
                ? null
                : read(row.Item, _ends[row.Index] - _starts[row.Index])
        );
    }

    /// <summary>The mean of the values over a period, or null unless they cover all of it.</summary>
    public double? Mean(double?[] values, DateTimeOffset start, int minutes)
    {
        var (at, end, sum) = (start, start.AddMinutes(minutes), 0.0);
        for (var i = RowAt(start); at < end; i++)
        {
            if (i < 0 || i == _starts.Length || _starts[i] > at || _ends[i] <= at || values[i] is not { } value)
            {
                return null;
            }

            var until = _ends[i] < end ? _ends[i] : end;
            sum = sum + (value * ((until - at) / (end - start)));
            at = until;
        }

        return sum;
    }

    /// <summary>The line of the row that should give a value at an instant, if there is one.</summary>
    public int? LineAt(DateTimeOffset instant) =>
        RowAt(instant) is >= 0 and var i && instant < _ends[i] ? _rows[i].Line : null;

    private static TimedRow[] AllTimed(CsvTable table, TimeZoneInfo zone)
    {
        var reader = new RowTimeReader(table.Rows, ["time"], zone, order: null);
        var timed = TimedRows.Of(table.Rows, reader, areEnds: false);
        var lines = timed.Select(row => row.Row.Line).ToHashSet();
        InputProblemList.ReadAll(table.Rows, row => lines.Contains(row.Line) ? true : throw reader.NoTime(row));
        table.RejectHeader(reader.LookLikeEnds ? [ImportedSeries.EndsHint] : []);
        return timed;
    }

    private int RowAt(DateTimeOffset instant) =>
        Array.BinarySearch(_starts, instant) is var found && found >= 0 ? found : ~found - 1;

    /// <summary>
    /// An export may change its step, but to none that is longer than both an hour and its usual one.
    /// </summary>
    private DateTimeOffset EndOf(int row)
    {
        var own = IntervalAfter(row);
        TimeSpan?[] usual =
            own == IntervalAfter(row - 1) && own == IntervalAfter(row + 1)
                ? [own]
                : [UsualInterval(row - Neighbours, Neighbours), UsualInterval(row + 1, Neighbours)];
        var around = usual.Where(gap => gap <= TimeSpan.FromHours(1) || gap == Step).Max() ?? Step;
        return _starts[row] + (own < around ? own.Value : around);
    }

    private TimeSpan? UsualInterval(int firstRow, int rows) =>
        Enumerable
            .Range(firstRow, rows)
            .Select(IntervalAfter)
            .OfType<TimeSpan>()
            .CountBy(gap => gap)
            .OrderByDescending(gap => gap.Value)
            .ThenBy(gap => gap.Key)
            .Select(gap => (TimeSpan?)gap.Key)
            .FirstOrDefault();

    private TimeSpan? IntervalAfter(int row) =>
        row >= 0 && row + 1 < _starts.Length ? _starts[row + 1] - _starts[row] : null;
}
