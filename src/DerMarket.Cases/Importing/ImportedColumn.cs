using DerMarket.Cases.Text;

namespace DerMarket.Cases.Importing;

/// <summary>Where an export has a series: in a column or, in long format, in the rows that bear its name.</summary>
/// <param name="Label">The name in those rows.</param>
internal sealed record ImportedColumn(CsvTable Table, string Key, CsvRow[] Rows, string? Label = null)
{
    /// <param name="name">A column's or the rows' name, or ROWS:COLUMN.</param>
    public static ImportedColumn Find(CsvTable table, string name, string[] timeColumns)
    {
        var key = TextParser.Key(name);
        if (table.Has(key))
        {
            return new ImportedColumn(table, key, table.Rows);
        }

        var colon = name.LastIndexOf(':');
        var chosen =
            colon > 0 && table.Has(TextParser.Key(name[(colon + 1)..])) ? TextParser.Key(name[(colon + 1)..]) : null;
        var label = TextParser.Key(chosen is null ? name : name[..colon]);
        var others = table.Columns.Except(timeColumns).ToArray();
        var labels = Array.Find(others, column => table.Rows.Count(row => Names(row, column)) > 1)
            ?? throw table.HeaderProblem(ImportedTable.Missing(table, key));
        var rows = Array.FindAll(table.Rows, row => Names(row, labels));
        return new ImportedColumn(
            table,
            chosen ?? OnlyValues(rows, [.. others.Except([labels])], name),
            rows,
            rows[0].Text(labels)
        );

        bool Names(CsvRow row, string column) =>
            row.Text(column).Length == label.Length && TextParser.Key(row.Text(column)) == label;
    }

    /// <summary>A number that never changes, such as a zone's own, is no series unless nothing else is.</summary>
    private static string OnlyValues(CsvRow[] rows, string[] columns, string name)
    {
        var numeric = Array.FindAll(columns, column =>
            rows.Any(row =>
                (NumberNotation.Read(row.Text(column), '.') ?? NumberNotation.Read(row.Text(column), ',')) is not null
            )
        );
        var varying = Array.FindAll(numeric, column => rows.DistinctBy(row => row.Text(column)).Skip(1).Any());
        return (varying.Length > 0 ? varying : numeric) switch
        {
            [var only] => only,
            [] => throw rows[0].Problem($"the rows named {TextParser.Quote(name)} have no numbers"),
            var several => throw rows[0]
                .Problem(
                    $"the rows named {TextParser.Quote(name)} have values in several columns: choose one, as in "
                        + $"{TextParser.Quote($"{name}:{rows[0].Table.Heading(several[0])}")}"
                ),
        };
    }

    /// <summary>
    /// A cell too many or too few may have shifted the others. But an export may leave out empty cells at the end of
    /// its rows, and then does so more than once.
    /// </summary>
    public Func<CsvRow, double> NumberReader()
    {
        var width = Table.Columns.Max(Table.IndexOf).GetValueOrDefault() + 1;
        var widths = Rows.CountBy(row => row.Cells.Length).ToDictionary();
        return row =>
            row.Cells.Skip(Table.Width).Any(cell => cell.Length > 0)
            || (row.Cells.Length < width && widths[row.Cells.Length] == 1 && Rows.Length > 1)
                ? throw row.Problem(Table.WidthProblem(row.Cells))
                : row.Number(Key);
    }
}
