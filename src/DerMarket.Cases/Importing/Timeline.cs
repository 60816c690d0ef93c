using DerMarket.Cases.Text;
using DerMarket.Core.Days;

namespace DerMarket.Cases.Importing;

/// <summary>A table's rows in the order of time. Each holds for the file's usual step, or until the next row if that comes sooner.</summary>
internal sealed class Timeline
{
    private readonly CsvRow[] _rows;
    private readonly CsvRow[] _skipped;
    private readonly DateTimeOffset[] _starts;
    private readonly TimeSpan _step;

    /// <param name="starts">By row; null where the clocks skipped its time.</param>
    public Timeline(CsvTable table, DateTimeOffset?[] starts)
    {
        var timed = table.Rows.Zip(starts).Where(row => row.Second is not null).OrderBy(row => row.Second).ToArray();
        (_rows, _starts) = (Array.ConvertAll(timed, row => row.First), Array.ConvertAll(timed, row => row.Second.GetValueOrDefault()));
        _skipped = [.. table.Rows.Where((_, i) => starts[i] is null)];
        _step = _starts.Length > 1
            ? _starts.Zip(_starts.Skip(1), (one, next) => next - one).CountBy(step => step).OrderByDescending(step => step.Value).ThenBy(step => step.Key).First().Key
            : throw table.HeaderProblem("a time series needs at least two rows");
        if (_step > TimeSpan.FromDays(1))
        {
            throw table.HeaderProblem($"most rows are {_step.TotalDays:G3} days apart, but a time series needs at least one a day");
        }
    }

    /// <summary>The local dates on which a row starts.</summary>
    public IEnumerable<DateOnly> Dates(TimeZoneInfo zone) => _starts.Select(start => LocalDay.Containing(start, zone).Date).Distinct();

    /// <summary>The sum of some columns in each row, or null where one has no value.</summary>
    public double?[] Values(string[] columns)
    {
        ProblemList.ReadAll(_skipped, row => columns.All(row.IsMissing) ? true : throw row.Problem("the clocks skipped this time, yet it has a value; is the time zone right?"));
        return ProblemList.ReadAll(_rows, row => columns.Any(row.IsMissing) ? null : (double?)columns.Sum(row.Number));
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
            (sum, at) = (sum + (value * ((until - at) / (end - start))), until);
        }

        return sum;
    }

    /// <summary>The line of the row that should give a value at an instant, if there is one.</summary>
    public int? LineAt(DateTimeOffset instant) => RowAt(instant) is >= 0 and var i && instant < EndOf(i) ? _rows[i].Line : null;

    private int RowAt(DateTimeOffset instant) => Array.BinarySearch(_starts, instant) is var found && found >= 0 ? found : ~found - 1;

    private DateTimeOffset EndOf(int row) => row + 1 < _starts.Length && _starts[row + 1] < _starts[row] + _step ? _starts[row + 1] : _starts[row] + _step;
}
