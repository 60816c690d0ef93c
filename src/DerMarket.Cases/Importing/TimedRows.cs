using DerMarket.Cases.Text;

namespace DerMarket.Cases.Importing;

/// <param name="Fault">Why the row cannot be placed. It matters only if the row is in use.</param>
internal readonly record struct TimedRow(CsvRow Row, DateTimeOffset Time, string? Fault = null)
{
    /// <summary>Whether it is an earlier row again, cell for cell, as where two downloads overlap.</summary>
    public bool IsRepeat { get; init; }
}

/// <summary>Gives each row of a time series an instant of its own.</summary>
internal static class TimedRows
{
    /// <summary>Rows count as sorted if this share of them follow one another in time.</summary>
    private const double SortedShare = 0.75;

    /// <summary>
    /// Where a clock time comes twice, its rows count in the order of the file, which may run backwards. Rows without a
    /// time are left out.
    /// </summary>
    /// <param name="areEnds">
    /// The end of a period may be written as the clocks showed it just before they changed.
    /// </param>
    public static TimedRow[] Of(CsvRow[] rows, RowTimeReader reader, bool areEnds)
    {
        var read = InputProblemList
            .ReadAll(rows, row => (Row: row, Time: reader.Read(row)))
            .Where(one => one.Time is not null)
            .ToArray();
        if (read.Length == 0 && rows.Length > 0)
        {
            throw reader.NoTime(rows[0]);
        }

        var steps = read.Zip(read.Skip(1), (one, next) => next.Time!.Near.CompareTo(one.Time!.Near))
            .Where(step => step != 0)
            .ToArray();
        var forwards = steps.Count(step => step > 0);
        var isSorted = Math.Max(forwards, steps.Length - forwards) >= SortedShare * steps.Length;
        var placed = new Dictionary<DateTimeOffset, CsvRow>();

        // A time that the clocks skipped comes last, since it may only have what the others leave.
        return
        [
            .. (2 * forwards < steps.Length ? Enumerable.Reverse(read) : read)
                .OrderBy(one => one.Time!.Instants.Length == 0)
                .Select(one => Place(one.Row, one.Time!)),
        ];

        TimedRow Place(CsvRow row, RowTime time)
        {
            if (time.Instants.Length > 1 && !isSorted)
            {
                return new TimedRow(
                    row,
                    time.Near,
                    $"the clocks showed {reader.Written(row)} twice, and the order of the rows does not tell "
                        + "which this is: sort them by time"
                );
            }

            var asEnd = areEnds && !reader.AreStarts ? reader.Read(row, TimeSpan.FromSeconds(1))!.Instants : [];
            foreach (var instant in time.Instants.Concat(asEnd).Order())
            {
                if (placed.TryAdd(instant, row))
                {
                    return new TimedRow(row, instant);
                }
            }

            return time switch
            {
                { Fault: { } fault } => new TimedRow(row, time.Near, fault),
                _ when time.Instants.Any(instant => placed[instant].Cells.SequenceEqual(row.Cells)) => new TimedRow(
                    row,
                    time.Near
                )
                {
                    IsRepeat = true,
                },
                _ => new TimedRow(row, time.Near, Twice(row, placed[time.Instants[^1]], reader)),
            };
        }
    }

    private static string Twice(CsvRow row, CsvRow earlier, RowTimeReader reader)
    {
        var apart = row.Table.Columns.FirstOrDefault(column =>
            row.Text(column) != earlier.Text(column)
            && !reader.Reads(column)
            && !row.IsMissing(column)
            && row.Text(column).Count(char.IsLetter) > row.Text(column).Length / 3
        );
        return $"the time {reader.Written(row)} is already on line {earlier.Line}; "
            + (
                apart is null
                    ? $"is the time zone {reader.Zone.Id} right?"
                    : $"column {TextParser.Quote(row.Table.Heading(apart))} tells the two apart, so name the "
                        + "rows by that "
                        + $"as well, as in NAME&{row.Text(apart)[..Math.Min(30, row.Text(apart).Length)]}, and "
                        + "repeat --column to add them up"
            );
    }
}
