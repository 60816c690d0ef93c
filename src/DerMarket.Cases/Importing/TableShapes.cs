using DerMarket.Cases.Text;
using DerMarket.Core;

namespace DerMarket.Cases.Importing;

/// <summary>Brings an export's table into one shape: a header of one row, and a row for each time.</summary>
internal static class TableShapes
{
    /// <summary>What pandas calls a column without a heading, as a key.</summary>
    public const string Unnamed = "unnamed:_0";

    private static readonly string[] Totals = ["total", "sum", "summe", "daily_total"];

    /// <param name="times">The columns of the time, as keys.</param>
    /// <param name="values">The columns of the values, as keys.</param>
    public static LocatedTable Plain(LocatedTable found, string[] times, string[] values)
    {
        var table = Unstacked(found with { Rows = [.. found.Rows] }, times, values);
        table = times.Contains(Unnamed) ? WithUnnamed(table) : table;
        var space = TightSpans.SpacerFor(table.Header.Cells, TimeSpan.Zero);
        var across = table with
        {
            Header = table.Header with { Cells = Array.ConvertAll(table.Header.Cells, cell => space(cell)) },
        };
        if (
            times is not [var time]
            || 2 * across.Header.Cells.Count(HasTimeOfDay) <= Math.Max(2, across.Header.Cells.Length)
        )
        {
            return table;
        }

        var corner = Math.Max(0, IndexOf(table.Header.Cells, time));
        var dated = table.Rows.Count(row => DateTimeParser.Dates(DateIn(row, corner)) is not []);
        return 2 * dated > table.Rows.Count() ? OfDayRows(across, corner) : Transposed(across, corner);
    }

    public static bool HasTimeOfDay(string cell) => DateTimeParser.Read(cell).Date != cell && cell.Contains(':');

    private static int IndexOf(string[] cells, string key) =>
        Array.FindIndex(cells, cell => TextParser.Key(cell) == key);

    private static string DateIn(CellRow row, int column) =>
        DateTimeParser.Read(row.Cells.ElementAtOrDefault(column) ?? "").Date;

    private static LocatedTable WithUnnamed(LocatedTable table)
    {
        var first = Array.IndexOf(table.Header.Cells, "");
        return table with
        {
            Header = table.Header with
            {
                Cells = [.. table.Header.Cells.Select((cell, j) => j == first ? Unnamed : cell)],
            },
        };
    }

    /// <summary>
    /// A header may name its series in one row, and its times and units in the next. That stays a row of units.
    /// </summary>
    private static LocatedTable Unstacked(LocatedTable table, string[] times, string[] values)
    {
        var (header, next) = (table.Header, table.Rows.FirstOrDefault());
        if (!HasAll(header.Cells, times) && next.Cells is not null && HasAll(next.Cells, times))
        {
            return Joined(header.Cells, next, table.Rows.Skip(1));
        }

        return
            table.Title is [.., var above]
            && values.All(name => IndexOf(header.Cells, name) < 0 && IndexOf(above, name) > 0)
            ? Joined(above, header, table.Rows) with
            {
                Title = table.Title[..^1],
            }
            : table;

        static bool HasAll(string[] cells, string[] keys) => keys.All(key => IndexOf(cells, key) >= 0);

        LocatedTable Joined(string[] upper, CellRow lower, IEnumerable<CellRow> rest)
        {
            var isTime = Array.ConvertAll(lower.Cells, cell => times.Contains(TextParser.Key(cell)));
            var names = Series.Of(Math.Max(upper.Length, isTime.Length), j =>
                isTime.ElementAtOrDefault(j) ? lower.Cells[j] : upper.ElementAtOrDefault(j) ?? ""
            );
            var units = lower with { Cells = [.. lower.Cells.Select((cell, j) => isTime[j] ? "" : cell)] };
            return table with { Header = header with { Cells = names }, Rows = [units, .. rest] };
        }
    }

    /// <summary>A row for each day and a column for each time of day. Their cells become the column "value".</summary>
    private static LocatedTable OfDayRows(LocatedTable table, int date)
    {
        var columns = table
            .Header.Cells.Index()
            .Where(one => one.Index != date)
            .ToLookup(one => HasTimeOfDay(one.Item));
        var labels = columns[false].Where(one => !Totals.Contains(TextParser.Key(one.Item))).ToArray();
        var clocks = columns[true]
            .Select(
                (one, k) =>
                    (one.Index, Text: k > 0 && DateTimeParser.Time(one.Item) == TimeSpan.Zero ? "24:00" : one.Item)
            )
            .ToArray();
        var rows =
            from row in table.Rows
            let day = DateIn(row, date)
            from clock in clocks
            select row with
            {
                Cells =
                [
                    $"{day} {clock.Text}",
                    .. labels.Select(label => CellOf(row, label.Index)),
                    CellOf(row, clock.Index),
                ],
            };
        return table with
        {
            Header = table.Header with
            {
                Cells = [table.Header.Cells[date], .. labels.Select(label => label.Item), "value"],
            },
            Rows = [.. TableLocator.WithinLimit(table.Path, rows)],
        };
    }

    /// <summary>The rows are named in the corner's column. A problem is reported on the header's line.</summary>
    private static LocatedTable Transposed(LocatedTable table, int corner)
    {
        CellRow[] rows = [table.Header, .. table.Rows];
        if ((long)rows.Length * table.Header.Cells.Length > InputLimits.CsvCells)
        {
            throw TableLocator.TooLarge(table.Path);
        }

        var columns = Series.Of(table.Header.Cells.Length - corner, j => new CellRow(
            table.Header.Line,
            Array.ConvertAll(rows, row => CellOf(row, corner + j))
        ));
        return table with { Header = columns[0], Rows = columns[1..] };
    }

    private static string CellOf(CellRow row, int column) => row.Cells.ElementAtOrDefault(column) ?? "";
}
