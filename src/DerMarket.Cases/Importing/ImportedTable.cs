using System.Text.RegularExpressions;
using DerMarket.Cases.Text;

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
        var found = TableShapes.Plain(TableLocator.Find(path, [.. times.Union(values)], notes), times, values);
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

        // Two longer cells are a session's start and end.
        rows =
            timeIndices is [var date, var time]
            && rows.All(row => row.Cells.ElementAtOrDefault(time) is not { Length: > 13 })
                ? [.. WithDatesFilledDown(rows, date, time)]
                : rows;
        return new CsvTable(found with { Rows = rows }, isForeign: true);
    }

    public static string Missing(CsvTable table, string column) =>
        $"column {TextParser.Quote(column)} is missing; "
        + TextParser.Hint(TextParser.Key(column), [.. table.Columns], table.Heading);

    /// <summary>A column as its user names it. An empty name is that of a column without a heading.</summary>
    public static string KeyOf(string name) => name.Trim() == "" ? TableShapes.Unnamed : TextParser.Key(name);

    /// <summary>A date may stand only in the first row of its day.</summary>
    private static IEnumerable<CellRow> WithDatesFilledDown(CellRow[] rows, int date, int time)
    {
        var last = "";
        foreach (var row in rows)
        {
            var own = row.Cells.ElementAtOrDefault(date) ?? "";
            last = own == "" ? last : own;
            yield return own == "" && row.Cells.ElementAtOrDefault(time) is [>= '0' and <= '9', ..]
                ? row with
                {
                    Cells = [.. row.Cells.Select((cell, j) => j == date ? last : cell)],
                }
                : row;
        }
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
        var (isFirst, space) = (
            true,
            TightSpans.SpacerFor(rows.Select(row => row.Cells.ElementAtOrDefault(column) ?? ""), TimeSpan.Zero)
        );
        foreach (var row in rows)
        {
            var text = space(row.Cells.ElementAtOrDefault(column) ?? "");
            if (text.Length > 30 || !text.Contains(':') || DateTimeParser.Read(text) is not { Date: "" } clock)
            {
                if (
                    row.Cells.Count(cell => cell.Length > 0) <= 2
                    && !TableShapes.HasTimeOfDay(text)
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
