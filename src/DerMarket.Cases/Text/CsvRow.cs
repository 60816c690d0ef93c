namespace DerMarket.Cases.Text;

/// <summary>A row of a <see cref="CsvTable"/>. A column that the table lacks reads as empty.</summary>
internal sealed record CsvRow(CsvTable Table, int Line, string[] Cells)
{
    public string Text(string column) => Table.IndexOf(column) is { } index ? Cells[index] : "";

    public string RequiredText(string column) => Text(column) is { Length: > 0 } text ? text : throw Problem($"{column} is empty");

    public double? OptionalNumber(string column) => Text(column).Length == 0 ? null : Number(column);

    public double Number(string column)
    {
        var text = RequiredText(column);
        if (text.Contains(',') && (!Table.AllowsDecimalComma || Table.HasDecimalPoints))
        {
            throw Problem($"{column} is {Spelling.Quote(text)}, and in this file the comma could mark decimals or thousands: use a decimal point and no thousands separators");
        }

        return Spelling.Number(text.Replace(',', '.')) ?? throw Problem($"{column} is {Spelling.Quote(text)}, which is not a number between -1e12 and 1e12");
    }

    public int Integer(string column) =>
        Number(column) is var value && double.IsInteger(value) && Math.Abs(value) <= int.MaxValue
            ? (int)value
            : throw Problem($"{column} is {Spelling.Quote(Text(column))}, which is not a whole number in range");

    public BadInputException Problem(string cause) => new(Table.Path, Line, cause);
}
