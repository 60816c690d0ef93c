using System.Text.RegularExpressions;

namespace DerMarket.Cases.Examples;

/// <summary>Moves a sample file to other days.</summary>
internal static partial class ShiftedDates
{
    public static string By(int days, string text) =>
        Date()
            .Replace(text, written =>
            {
                var format = written.Value.Contains('.') ? "dd.MM.yyyy" : "yyyy-MM-dd";
                return DateOnly.ParseExact(written.Value, format, null).AddDays(days).ToString(format, null);
            });

    [GeneratedRegex(@"\b([0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{2}\.[0-9]{2}\.[0-9]{4})\b")]
    private static partial Regex Date();
}
