using System.Buffers;
using System.Text.RegularExpressions;

namespace DerMarket.Cases.Text;

/// <summary>What numbers show about the marks that they are written with.</summary>
[Flags]
internal enum NumberMarks
{
    None = 0,
    DecimalPoint = 1,
    DecimalComma = 2,

    /// <summary>Thousands are separated, by the mark that is not the decimal one.</summary>
    Grouped = 4,
}

/// <summary>Decimal marks and thousands separators. Only a number such as 1,000 needs others to explain it.</summary>
internal static partial class NumberNotation
{
    private static readonly SearchValues<char> MarksButPoint = SearchValues.Create(",' \u00A0\u202F\u2009\u2019");

    public static NumberMarks MarksOf(IEnumerable<string> cells) =>
        cells.Aggregate(NumberMarks.None, (marks, cell) => marks | MarksOf(cell));

    /// <summary>The marks that one number shows. None if the text is no number or could be read in both ways.</summary>
    public static NumberMarks MarksOf(string text) =>
        !text.AsSpan().ContainsAny('.', ',') ? NumberMarks.None
        : IsPlainDecimal(text) ? NumberMarks.DecimalPoint
        : (Read(text, '.'), Read(text, ',')) switch
        {
            (not null, null) => NumberMarks.DecimalPoint | (text.Contains(',') ? NumberMarks.Grouped : 0),
            (null, not null) => NumberMarks.DecimalComma | (text.Contains('.') ? NumberMarks.Grouped : 0),
            _ => NumberMarks.None,
        };

    /// <summary>
    /// The number in a text. Null unless it has this decimal mark, and any separators stand at the thousands.
    /// </summary>
    public static double? Read(string text, char decimalMark)
    {
        if (!text.AsSpan().ContainsAny(MarksButPoint) && decimalMark == '.')
        {
            return TextParser.Number(text);
        }

        var whole = Grouped().Match(text);
        var plain =
            whole.Success && whole.Groups["mark"].Value[0] != decimalMark
                ? whole.Value.Replace(whole.Groups["mark"].Value, "") + text[whole.Length..]
                : text;
        return plain.Contains(decimalMark == '.' ? ',' : '.') ? null : TextParser.Number(plain.Replace(',', '.'));
    }

    /// <summary>A quick test for most numbers: digits around a point that cannot stand before thousands.</summary>
    private static bool IsPlainDecimal(ReadOnlySpan<char> text) =>
        text.IndexOfAnyExceptInRange('0', '9') is > 0 and <= 9 and var point
        && text[point] == '.'
        && text.Length - point - 1 != 3
        && !text[(point + 1)..].ContainsAnyExceptInRange('0', '9');

    [GeneratedRegex(
        @"^[-+\u2212]?[1-9][0-9]{0,2}(?<mark>[.,' \u00A0\u202F\u2009\u2019])[0-9]{3}(\k<mark>[0-9]{3})*(?=[.,]|$)"
    )]
    private static partial Regex Grouped();
}
