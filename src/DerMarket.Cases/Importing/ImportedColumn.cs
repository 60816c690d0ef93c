using DerMarket.Cases.Text;

namespace DerMarket.Cases.Importing;

/// <summary>Where an export has a series: in a column or, in long format, in the rows that bear its name.</summary>
/// <param name="Label">The name in those rows.</param>
internal sealed record ImportedColumn(CsvTable Table, string Key, CsvRow[] Rows, string? Label = null)
{
    /// <summary>
    /// Further columns, of which one has the value where this one is empty, as with a meter's tariffs.
    /// </summary>
    public string[] Alternates { get; init; } = [];

    /// <param name="name">A column's or the rows' name, or ROWS:COLUMN. Rows with several names are
    /// ONE&amp;OTHER.</param>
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
        var names = ColumnOf(label) is null ? label.Split('&').Select(part => part.Trim('_')).ToArray() : [label];
        var labels = Array.ConvertAll(names, one =>
            ColumnOf(one) ?? throw table.HeaderProblem(ImportedTable.Missing(table, name))
        );
        var rows = Array.FindAll(table.Rows, row => labels.Zip(names).All(pair => Has(row, pair.First, pair.Second)));
        return rows is []
            ? throw table.HeaderProblem($"no row has all the names in {TextParser.Quote(name)}")
            : new ImportedColumn(
                table,
                chosen ?? OnlyValues(rows, [.. others.Except(labels)], name),
                rows,
                string.Join(' ', labels.Select(rows[0].Text))
            );

        string? ColumnOf(string one) =>
            Array.Find(others, column => table.Rows.Count(row => Has(row, column, one)) > 1);

        static bool Has(CsvRow row, string column, string one) =>
            row.Text(column).Length == one.Length && TextParser.Key(row.Text(column)) == one;
    }

    /// <summary>Columns that add up, or one for them all if they have one unit and no row has two of them.</summary>
    public static ImportedColumn[] Joined(ImportedColumn[] parts) =>
        parts is [var first, _, ..]
        && parts.All(part => part.Label is null && part.UnitOf() == first.UnitOf())
        && first.Rows.All(row => parts.Count(part => part.HasValue(row) && row.Text(part.Key).Any(char.IsDigit)) <= 1)
            ? [first with { Alternates = [.. parts.Skip(1).Select(part => part.Key)] }]
            : parts;

    public StatedUnit? UnitOf(bool isTemperature = false) => StatedUnit.Of(Table, Key, Rows, isTemperature, Label);

    public bool HasValue(CsvRow row) => !row.IsMissing(KeyIn(row));

    private string KeyIn(CsvRow row) =>
        row.IsMissing(Key) ? Array.Find(Alternates, key => !row.IsMissing(key)) ?? Key : Key;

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
                : row.Number(KeyIn(row));
    }
}
