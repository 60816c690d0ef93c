using System.Globalization;
using System.Text.RegularExpressions;

namespace DerMarket.Cases.Text;

/// <summary>Tells a span such as 08:00-12:00 from a time with an offset. Only its column shows which it is.</summary>
internal static partial class TightSpans
{
    /// <summary>Puts spaces around the dash of each span, and leaves other text as it is.</summary>
    /// <param name="zone">The standard offset of the zone at hand.</param>
    public static Func<string, string> SpacerFor(IEnumerable<string> column, TimeSpan zone)
    {
        var tight = column
            .Where(cell => cell.Length < 60)
            .Take(1000)
            .Select(cell => Tight().Match(cell))
            .Where(match => match.Success)
            .ToArray();
        var (starts, ends) = (Distinct("start"), Distinct("end"));

        // An offset changes at most once in a season, while the times go on.
        var areOffsets =
            ends.Length <= 2 && (starts.Length > ends.Length || (Distinct("date") is not [""] && ends.All(IsOfZone)));
        return areOffsets
            ? text => text
            : text => text.Length < 60 ? Tight().Replace(text, "${date}${start} - ${end}") : text;

        string[] Distinct(string group) => [.. tight.Select(match => match.Groups[group].Value).Distinct()];

        bool IsOfZone(string end) =>
            TimeSpan.TryParse(end, CultureInfo.InvariantCulture, out var offset)
            && (-offset - zone).TotalHours is 0 or 1
            && offset > TimeSpan.Zero;
    }

    /// <summary>ISO 8601 has a T before the time, and is never a span.</summary>
    [GeneratedRegex(
        @"^(?<date>(.*\s)?)(?<start>[0-9]{1,2}[AB]?:[0-5][0-9])-(?<end>[0-9]{1,2}[AB]?:[0-5][0-9])$",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Tight();
}
