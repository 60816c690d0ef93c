using System.Globalization;
using DerMarket.Cases.Text;

namespace DerMarket.Cases.Importing;

/// <summary>Times that are written as one number. Only a whole column shows which kind they are.</summary>
internal static class NumericTimes
{
    private static readonly string[] Compact =
    [
        "yyyyMMddHH",
        "yyyyMMddHHmm",
        "yyyyMMddHHmmss",
        "yyyyMMdd'T'HHmm",
        "yyyyMMdd'T'HHmmss",
        "yyyyMMdd:HHmm",
    ];

    /// <summary>Turns such a number into a date and a time, and leaves other text as it is.</summary>
    public static Func<string, string> DecoderFor(IEnumerable<string> column)
    {
        var cells = column.Where(cell => cell is [>= '0' and <= '9', ..]).Take(100).ToArray();
        Func<string, string?>[] decoders = [AsCompact, AsUnixTime, AsSpreadsheetDays];
        return
            Array.Find(decoders, decode => 10 * cells.Count(cell => decode(cell) is not null) > 9 * cells.Length)
                is { } decoder
            ? text => decoder(text) ?? text
            : text => text;
    }

    private static string? AsCompact(string text) =>
        DateTime.TryParseExact(text, Compact, CultureInfo.InvariantCulture, DateTimeStyles.None, out var time)
        && time.Year is >= 1950 and <= 2100
            ? Written(time)
            : null;

    /// <summary>Seconds or milliseconds since 1970, from 1989 to 2096.</summary>
    private static string? AsUnixTime(string text) =>
        double.TryParse(text, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var number)
        && (number > 1e11 ? number / 1000 : number) is >= 6e8 and <= 4e9 and var seconds
            ? Written(DateTime.UnixEpoch.AddSeconds(seconds)) + "Z"
            : null;

    /// <summary>Days since 30 December 1899, from 1982 to 2091, to the minute.</summary>
    private static string? AsSpreadsheetDays(string text) =>
        TextParser.Number(text.Replace(',', '.')) is >= 30_000 and <= 70_000 and var days
            ? Written(DateTime.FromOADate(0).AddMinutes(Math.Round(24 * 60 * days)))
            : null;

    private static string Written(DateTime time) => time.ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);
}
