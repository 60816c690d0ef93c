using DerMarket.Cases.Text;
using DerMarket.Core.Days;

namespace DerMarket.Cases.Importing;

/// <summary>
/// A table's rows in the order of time. Each holds until the next, unless the rows around it show that some are
/// missing.
/// </summary>
internal sealed class TimeSeriesRows
{
    /// <summary>
    /// How many rows on either side show the step around a row. A few gaps in a row are no change of step.
    /// </summary>
    private const int Neighbours = 8;

    private readonly CsvRow[] _rows;
    private readonly CsvRow[] _skipped;
    private readonly DateTimeOffset[] _starts;

    /// <param name="areEnds">
    /// Whether a row's time is the end of its period. It makes no difference to a period's number or an interval.
    /// </param>
    public TimeSeriesRows(CsvTable table, RowTimeReader times, bool areEnds = false)
    {
        var starts = times.All(areEnds);
        table.RejectHeader(
            times.LookLikeEnds && !areEnds
                ?
                [
                    "the times run up to 24:00 and never show 00:00, "
                        + "so they seem to mark the end of each period: import the file with --time-is-end",
                ]
                : []
        );
        var timed = table.Rows.Zip(starts).Where(row => row.Second is not null).OrderBy(row => row.Second).ToArray();
        _rows = Array.ConvertAll(timed, row => row.First);
        _starts = Array.ConvertAll(timed, row => row.Second.GetValueOrDefault());
        _skipped = [.. table.Rows.Where((_, i) => starts[i] is null)];
        Step = UsualInterval(0, _starts.Length) ?? throw table.HeaderProblem("a time series needs at least two rows");
        if (Step > TimeSpan.FromDays(1))
        {
            throw table.HeaderProblem(
                $"most rows are {Step.TotalDays:G3} days apart, but a time series needs at least one a day"
            );
        }

        _starts = areEnds && !times.AreStarts ? Array.ConvertAll(_starts, end => end - Step) : _starts;
    }

    /// <summary>The most usual time between two rows.</summary>
    public TimeSpan Step { get; }

    /// <summary>The local dates on which a row starts.</summary>
    public IEnumerable<DateOnly> Dates(TimeZoneInfo zone) =>
        _starts.Select(start => LocalDay.Containing(start, zone).Date).Distinct();

    /// <summary>The sum of some columns in each row, or null where one has no value.</summary>
    public double?[] Values(string[] columns)
    {
        InputProblemList.ReadAll(_skipped, row =>
            columns.All(row.IsMissing)
                ? true
                : throw row.Problem("the clocks skipped this time, yet it has a value; is the time zone right?")
        );
        return InputProblemList.ReadAll(_rows, row =>
            columns.Any(row.IsMissing) ? null : (double?)columns.Sum(row.Number)
        );
    }

    /// <summary>The mean of the values over a period, or null unless they cover all of it.</summary>
    public double? Mean(double?[] values, DateTimeOffset start, int minutes)
    {
        var (at, end, sum) = (start, start.AddMinutes(minutes), 0.0);
        for (var i = RowAt(start); at < end; i++)
        {
            if (i < 0 || i == _starts.Length || _starts[i] > at || EndOf(i) <= at || values[i] is not { } value)
            {
                return null;
            }

            var until = EndOf(i) < end ? EndOf(i) : end;
            sum = sum + (value * ((until - at) / (end - start)));
            at = until;
        }

        return sum;
    }

    /// <summary>The line of the row that should give a value at an instant, if there is one.</summary>
    public int? LineAt(DateTimeOffset instant) =>
        RowAt(instant) is >= 0 and var i && instant < EndOf(i) ? _rows[i].Line : null;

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
