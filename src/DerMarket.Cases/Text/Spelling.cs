using System.Globalization;
using DerMarket.Core;

namespace DerMarket.Cases.Text;

/// <summary>How people write names, numbers and dates.</summary>
internal static class Spelling
{
    private static readonly string[] DateFormats = ["yyyy-M-d", "yyyy/M/d", "yyyy.M.d", "yyyyMMdd", "d.M.yyyy", "d MMM yyyy", "d MMMM yyyy", "d-MMM-yyyy", "MMM d, yyyy", "MMMM d, yyyy"];

    private static readonly string[] TimeFormats =
    [
        .. from date in DateFormats
           from time in (string[])["'T'HH:mm", "'T'HH:mm:ss.FFFFFFF", " H:mm", " H:mm:ss.FFFFFFF"]
           select date + time,
    ];

    /// <summary>A column or key in lower case, with underscores for spaces and hyphens.</summary>
    public static string Key(string name) => name.Trim().ToLowerInvariant().Replace(' ', '_').Replace('-', '_');

    /// <summary>A finite number of a sane size with a decimal point, or null.</summary>
    public static double? Number(string text) =>
        double.TryParse(text.Replace('\u2212', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && Math.Abs(value) <= Limits.Magnitude
            ? value
            : null;

    /// <summary>A date in a spelling that cannot be mistaken, or null. 01/02/2027 can.</summary>
    public static DateOnly? Date(string text) =>
        DateOnly.TryParseExact(text.Trim(), DateFormats, CultureInfo.InvariantCulture, DateTimeStyles.None, out var date) ? date : null;

    /// <summary>Whether text names an instant: as its wall-clock time, with or without the date, or with an offset of its own.</summary>
    public static bool Names(string text, DateTimeOffset instant)
    {
        var culture = CultureInfo.InvariantCulture;
        return TimeOnly.TryParseExact(text, ["H:mm", "H:mm:ss"], culture, DateTimeStyles.None, out var time) ? time.ToTimeSpan() == instant.TimeOfDay
            : DateTime.TryParseExact(text, TimeFormats, culture, DateTimeStyles.None, out var local) ? local == instant.DateTime
            : DateTimeOffset.TryParseExact(text, [.. TimeFormats.Select(format => format + "K")], culture, DateTimeStyles.None, out var exact) && exact == instant;
    }

    /// <summary>The member of an enumeration with this name, in any letter case, or null.</summary>
    public static T? Choice<T>(string text)
        where T : struct, Enum =>
        Enum.GetValues<T>().Cast<T?>().FirstOrDefault(value => string.Equals(value.ToString(), text.Trim(), StringComparison.OrdinalIgnoreCase));

    public static string Choices<T>()
        where T : struct, Enum => string.Join(", ", Enum.GetNames<T>().Select(name => name.ToLowerInvariant()));

    /// <summary>User's text for a message: quoted, short, and free of control characters.</summary>
    public static string Quote(string text) =>
        $"\"{string.Concat(text.Take(60).Select(c => char.IsControl(c) ? '?' : c))}{(text.Length > 60 ? "…" : "")}\"";
}
