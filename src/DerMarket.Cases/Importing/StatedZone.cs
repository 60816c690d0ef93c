using System.Globalization;
using System.Text.RegularExpressions;
using DerMarket.Cases.Text;
using DerMarket.Core.Days;

namespace DerMarket.Cases.Importing;

/// <summary>The time zone that an export states, in its time column's name or in its title.</summary>
internal static partial class StatedZone
{
    /// <returns>Null if it states none.</returns>
    public static TimeZoneInfo? Of(CsvTable table, string[] timeColumns, TimeZoneInfo market, ICollection<string> notes)
    {
        var titles = table
            .Title.Select(cells => string.Join(' ', cells))
            .Where(title => title.Length < 1000 && AboutTime().IsMatch(title));
        string[] headings = [.. timeColumns.Select(table.Heading).Where(heading => heading.Length < 1000)];
        return headings.Select(In).FirstOrDefault(zone => zone is not null)
            ?? (
                double.TryParse(TitleValue(table, "utc_offset_seconds"), CultureInfo.InvariantCulture, out var seconds)
                    ? Fixed(seconds / 60)
                    : null
            )
            ?? ((string?[])[TitleValue(table, "timezone"), TitleValue(table, "time_zone"), .. titles])
                .OfType<string>()
                .Select(In)
                .FirstOrDefault(zone => zone is not null);

        TimeZoneInfo? In(string text) => StatedZone.In(text, market, notes);
    }

    /// <summary>The zone that a row names in a column of its own, such as "Start Time Zone" for "Start Date".</summary>
    public static Func<CsvRow, TimeZoneInfo?> OfRows(CsvRow[] rows, string timeColumn, TimeZoneInfo usual)
    {
        var column = rows.Take(1)
            .SelectMany(row => row.Table.Columns)
            .Select(name => (Name: name, Match: ZoneColumn().Match(name)))
            .Where(one =>
                one.Match.Success && timeColumn.StartsWith(one.Match.Groups["of"].Value, StringComparison.Ordinal)
            )
            .OrderByDescending(one => one.Match.Groups["of"].Length)
            .Select(one => one.Name)
            .FirstOrDefault();
        var zones = rows.Where(_ => column is not null)
            .Select(row => row.Text(column!))
            .Distinct()
            .Where(text => text.Length < 100)
            .Take(1000)
            .ToDictionary(text => text, text => In($"({text})", usual, notes: []));
        return row => column is null ? null : zones.GetValueOrDefault(row.Text(column));
    }

    /// <summary>GMT/BST is a region's time, and not the offset that it starts with.</summary>
    private static TimeZoneInfo? In(string text, TimeZoneInfo market, ICollection<string> notes) =>
        Named(text)
        ?? WithOffset(text.Replace("GMT/", "", StringComparison.Ordinal))
        ?? Abbreviated(text, market, notes);

    /// <summary>The cell beside a key in the title or, where the title is a table itself, below it.</summary>
    private static string? TitleValue(CsvTable table, string key) =>
        table
            .Title.Index()
            .Select(row =>
                (row.Index, Cells: row.Item, Column: Array.FindIndex(row.Item, cell => TextParser.Key(cell) == key))
            )
            .Where(row => row.Column >= 0)
            .Select(row =>
                row.Column == 0
                && row.Cells.Count(cell => cell.Length > 0) == 2
                && row.Cells[1].Any(c => char.IsDigit(c) || char.IsUpper(c))
                    ? row.Cells[1]
                    : table.Title.ElementAtOrDefault(row.Index + 1)?.ElementAtOrDefault(row.Column)
            )
            .FirstOrDefault();

    private static TimeZoneInfo? Named(string text) =>
        IanaName().Match(text) is { Success: true } name ? TimeZones.Find(name.Value) : null;

    private static TimeZoneInfo? WithOffset(string text) =>
        Utc().Matches(text).Concat(BareOffset().Matches(text)).FirstOrDefault() is { } match
            ? Fixed(
                (match.Groups["sign"].Value is "-" or "\u2212" ? -1 : 1)
                    * ((60 * Number(match.Groups["hours"])) + Number(match.Groups["minutes"]))
            )
            : null;

    private static int Number(Group digits) =>
        digits.Success ? int.Parse(digits.Value, CultureInfo.InvariantCulture) : 0;

    private static TimeZoneInfo? Fixed(double minutes)
    {
        if (!double.IsInteger(minutes) || Math.Abs(minutes) > 14 * 60)
        {
            return null;
        }

        var name = $"UTC{(minutes < 0 ? '-' : '+')}{TimeSpan.FromMinutes(minutes):hh\\:mm}";
        return minutes == 0
            ? TimeZoneInfo.Utc
            : TimeZoneInfo.CreateCustomTimeZone(name, TimeSpan.FromMinutes(minutes), name, name);
    }

    /// <summary>An abbreviation stands for its region's local time, as in most exports.</summary>
    private static TimeZoneInfo? Abbreviated(string text, TimeZoneInfo market, ICollection<string> notes)
    {
        var labels = (
            from word in Abbreviation().Matches(text)
            let meaning = ZoneAbbreviations.Find(word.Value, market.BaseUtcOffset)
            where meaning is not null
            select (word.Value, Meaning: meaning.Value)
        ).ToArray();
        if (labels is not [var (label, (offset, isSummer, id)), ..] || TimeZones.Find(id) is not { } region)
        {
            return null;
        }

        var zone = region.BaseUtcOffset == market.BaseUtcOffset ? market : region;
        if (labels.Length == 1 && !isSummer && zone.SupportsDaylightSavingTime && offset.Minutes == 0)
        {
            notes.Add(
                $"The export says {label}, which is read as {zone.Id}, with its summer time. If it keeps "
                    + $"{label} all year, add --time-zone Etc/GMT{-offset.Hours:+0;-0}."
            );
        }

        return zone;
    }

    [GeneratedRegex(
        @"\btimes?\b|time.?(zone|stamp)|\btz\b|zeit|heure|fuseau|[\[(](UTC|GMT)|(?<![0-9]\s*([AP]M\s*)?)\b(UTC|GMT)\b",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex AboutTime();

    [GeneratedRegex(@"\b(Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US)(/[A-Za-z_]+[-+0-9]*)+")]
    private static partial Regex IanaName();

    /// <summary>
    /// Matches UTC or GMT with any offset, except after a time of day, where it says when the export was made.
    /// </summary>
    [GeneratedRegex(
        @"(?<![0-9]:[0-9]{2}\s?\(?)((?<![A-Za-z])(?i:utc|gmt)|(?<=[a-z])(UTC|Utc|GMT|Gmt))(?![a-z])"
            + @"(\s?(?<sign>[-+\u2212])\s?(?<hours>[0-9]{1,2}?)(:?(?<minutes>[0-5][0-9]))?(?![0-9]))?",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Utc();

    [GeneratedRegex(@"[\[(](Z|(?i:zulu)|(?<sign>[-+\u2212])(?<hours>[0-9]{2}):?(?<minutes>[0-5][0-9]))[\])]")]
    private static partial Regex BareOffset();

    [GeneratedRegex(@"(?<![0-9]:[0-9]{2}\s?\(?)(?<![A-Za-z])[A-Z]{3,4}(?![A-Za-z])|(?<=_)[a-z]{3,4}$")]
    private static partial Regex Abbreviation();

    [GeneratedRegex(
        @"^(?<of>.{0,40}?)_?(date_?)?(time_?zone|tz|zeitzone|utc_?offset|(?<=._)zone)$",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex ZoneColumn();
}
