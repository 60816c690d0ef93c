namespace DerMarket.Cases.Text;

/// <summary>A row of a <see cref="CsvTable"/>. A column that the table lacks reads as empty.</summary>
internal sealed record CsvRow(CsvTable Table, int Line, string[] Cells)
{
    /// <summary>How many rows stand before it on its line, as they do in compact JSON.</summary>
    public int PlaceInLine { get; init; }

    /// <summary>A cell's text, without the apostrophe that keeps a spreadsheet from running it as a formula.</summary>
    public string Text(string column) =>
        Table.IndexOf(column) is not { } index || index >= Cells.Length ? ""
        : Cells[index] is ['\'', '=' or '+' or '-' or '@', ..] ? Cells[index][1..]
        : Cells[index];

    /// <summary>Whether the cell is empty, or says so in one of the ways that exports do.</summary>
    public bool IsMissing(string column) =>
        Text(column).ToLowerInvariant()
            is ""
                or "-"
                or "na"
                or "n/a"
                or "#n/a"
                or "n/e"
                or "nan"
                or "null"
                or "nd"
                or "n.d."
                or "n.a."
                or "--"
                or "\u2013"
                or "none";

    public string RequiredText(string column) =>
        Text(column) is { Length: > 0 } text ? text : throw Problem($"{column} is empty");

    public double? OptionalNumber(string column) => Text(column).Length == 0 ? null : Number(column);

    public double Number(string column)
    {
        var text = RequiredText(column);
        var isMarked = text.AsSpan().ContainsAny('.', ',');
        if (
            (isMarked ? Table.DecimalMarkOf(column, text) : '.') is { } mark
            && NumberNotation.Read(text, mark) is { } number
        )
        {
            return number;
        }

        throw Problem(
            (NumberNotation.Read(text, '.') ?? NumberNotation.Read(text, ',')) is null
                ? $"{column} is {TextParser.Quote(text)}, which is not a number between -1e12 and 1e12"
                : $"{column} is {TextParser.Quote(text)}, and the file does not show whether that marks "
                    + "decimals or thousands: use one decimal mark and no thousands separators, or give one "
                    + "number a fourth decimal"
        );
    }

    public int? OptionalInteger(string column) => Text(column).Length == 0 ? null : Integer(column);

    public int Integer(string column) =>
        Number(column) is var value && double.IsInteger(value) && Math.Abs(value) <= int.MaxValue
            ? (int)value
            : throw Problem($"{column} is {TextParser.Quote(Text(column))}, which is not a whole number in range");

    public BadInputException Problem(string cause) => new(Table.Path, Line, cause);
}
