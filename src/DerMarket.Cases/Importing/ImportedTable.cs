using System.Text.RegularExpressions;
using DerMarket.Cases.Text;
using DerMarket.Core;

namespace DerMarket.Cases.Importing;

/// <summary>
/// Another program's table, with one row for each time, whichever way it runs and however its blocks repeat.
/// </summary>
internal static partial class ImportedTable
{
    /// <param name="times">The columns of the time, as keys.</param>
    /// <param name="values">The columns of the values, as keys. They may also name rows.</param>
    public static CsvTable Read(string path, string[] times, string[] values, ICollection<string> notes)
    {
        var found = TableLocator.Find(path, [.. times.Union(values)], notes);
        found = RunsAcross(found, times) ? Transposed(found, times[0]) : found;
        var keys = Array.ConvertAll(found.Header.Cells, TextParser.Key);
        var table = new CsvTable(found with { Rows = [] }, isForeign: true);
        table.RejectHeader([
            .. times.Except(keys).Select(column => Missing(table, column)),
            .. times
                .Union(values)
                .Where(column => keys.Count(column.Equals) > 1)
                .Select(column => $"column {TextParser.Quote(column)} appears twice"),
        ]);

        var timeIndices = Array.ConvertAll(times, column => Array.IndexOf(keys, column));
        CellRow[] rows = [.. InFirstHeadersOrder(found.Rows, keys, times)];
        if (timeIndices is [var only])
        {
            rows = [.. WithDates(rows, only, [.. found.Title.SelectMany(cells => cells), found.Header.Cells[only]])];
        }

        return new CsvTable(found with { Rows = rows }, isForeign: true);
    }

    public static string Missing(CsvTable table, string column) =>
        $"column {TextParser.Quote(column)} is missing; {TextParser.Hint(column, [.. table.Columns])}";

    private static bool HasTimeOfDay(string cell) => DateTimeParser.Read(cell).Date != cell && cell.Contains(':');

    private static bool RunsAcross(LocatedTable table, string[] times) =>
        times.Length == 1 && 2 * table.Header.Cells.Count(HasTimeOfDay) > Math.Max(2, table.Header.Cells.Length);

    /// <summary>The rows are named in the corner's column. A problem is reported on the header's line.</summary>
    private static LocatedTable Transposed(LocatedTable table, string corner)
    {
        CellRow[] rows = [table.Header, .. table.Rows];
        if ((long)rows.Length * table.Header.Cells.Length > InputLimits.CsvCells)
        {
            throw TableLocator.TooLarge(table.Path);
        }

        var first = Math.Max(0, Array.FindIndex(table.Header.Cells, cell => TextParser.Key(cell) == corner));
        var columns = Series.Of(table.Header.Cells.Length - first, j => new CellRow(
            table.Header.Line,
            Array.ConvertAll(rows, row => row.Cells.ElementAtOrDefault(first + j) ?? "")
        ));
        return table with { Header = columns[0], Rows = columns[1..] };
    }

    /// <summary>Each block of an export may repeat the header, even with its columns in another order.</summary>
    private static IEnumerable<CellRow> InFirstHeadersOrder(IEnumerable<CellRow> rows, string[] keys, string[] times)
    {
        int[]? order = null;
        foreach (var row in rows)
        {
            if (times.All(time => row.Cells.Any(cell => cell.Length == time.Length && TextParser.Key(cell) == time)))
            {
                var own = Array.ConvertAll(row.Cells, TextParser.Key);
                var places = own.Index().DistinctBy(key => key.Item).ToDictionary(key => key.Item, key => key.Index);
                order = own.SequenceEqual(keys)
                    ? null
                    : Array.ConvertAll(keys, key => places.GetValueOrDefault(key, -1));
                continue;
            }

            yield return order is null || row.Cells.Length == 1
                ? row
                : row with
                {
                    Cells = Array.ConvertAll(order, j => row.Cells.ElementAtOrDefault(j) ?? ""),
                };
        }
    }

    /// <summary>
    /// A time of day takes its date from the nearest title above it. A midnight after other times ends that day.
    /// </summary>
    private static IEnumerable<CellRow> WithDates(CellRow[] rows, int column, string[] titles)
    {
        var date = titles.Select(DateIn).LastOrDefault(found => found is not null);
        var isFirst = true;
        foreach (var row in rows)
        {
            var text = row.Cells.ElementAtOrDefault(column) ?? "";
            if (text.Length > 30 || !text.Contains(':') || DateTimeParser.Read(text) is not { Date: "" } clock)
            {
                if (
                    row.Cells.Count(cell => cell.Length > 0) <= 2
                    && !HasTimeOfDay(text)
                    && DateIn(string.Join(' ', row.Cells)) is { } next
                )
                {
                    (date, isFirst) = (next, true);
                }

                yield return row;
                continue;
            }

            string[] cells = [.. row.Cells];
            cells[column] = $"{date} {(clock.Time == TimeSpan.Zero && !isFirst ? "24:00" : text)}".Trim();
            isFirst = false;
            yield return row with
            {
                Cells = cells,
            };
        }
    }

    private static string? DateIn(string text) =>
        Date()
            .Matches(text.Length > 200 ? "" : text)
            .Select(match => match.Value)
            .FirstOrDefault(date => DateTimeParser.Dates(date).Length > 0);

    [GeneratedRegex(
        @"[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{1,4}|[0-9]{1,2} [A-Za-z]+ [0-9]{4}|[A-Za-z]+ [0-9]{1,2}, [0-9]{4}"
    )]
    private static partial Regex Date();
}
