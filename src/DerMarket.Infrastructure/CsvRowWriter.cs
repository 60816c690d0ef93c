using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;

namespace DerMarket.Infrastructure;

/// <summary>Writes CSV in which numbers are plain decimals and text stays text.</summary>
internal sealed class CsvRowWriter : IDisposable
{
    private readonly CsvWriter _writer;

    public CsvRowWriter(TextWriter text, params IEnumerable<string> header)
    {
        _writer = new CsvWriter(
            text,
            new CsvConfiguration(CultureInfo.InvariantCulture)
            {
                NewLine = "\n",
                ShouldQuote = cell => cell.Field.AsSpan().ContainsAny(",\"\n\r"),
            },
            leaveOpen: true
        );
        foreach (var name in header)
        {
            Text(name);
        }

        EndRow();
    }

    /// <summary>
    /// A spreadsheet would run text that starts like a formula, so such text gets a leading apostrophe.
    /// </summary>
    public CsvRowWriter Text(string text)
    {
        _writer.WriteField(text is ['=' or '+' or '-' or '@' or '\t' or '\r', ..] ? "'" + text : text);
        return this;
    }

    public CsvRowWriter Numbers(params ReadOnlySpan<double?> numbers)
    {
        foreach (var number in numbers)
        {
            _writer.WriteField(number is { } value ? Plain(value) : "", shouldQuote: false);
        }

        return this;
    }

    public CsvRowWriter Money(params ReadOnlySpan<decimal> amounts)
    {
        foreach (var amount in amounts)
        {
            _writer.WriteField(amount.ToString("0.00", CultureInfo.InvariantCulture), shouldQuote: false);
        }

        return this;
    }

    public void EndRow() => _writer.NextRecord();

    public void Dispose() => _writer.Dispose();

    /// <summary>At full precision, without an exponent. Adding zero turns −0 into 0.</summary>
    private static string Plain(double number) =>
        (number + 0.0).ToString(CultureInfo.InvariantCulture) is var text && !text.Contains('E')
            ? text
            : WithoutExponent(number, text);

    private static string WithoutExponent(double number, string text) =>
        text.Split('E') switch
        {
            [var digits, ['-', .. var power]] => (number < 0 ? "-0." : "0.")
                + new string('0', int.Parse(power, CultureInfo.InvariantCulture) - 1)
                + string.Concat(digits.Where(char.IsAsciiDigit)),

            _ => number.ToString("F3", CultureInfo.InvariantCulture),
        };
}
