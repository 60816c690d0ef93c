using System.Globalization;
using System.Text.RegularExpressions;

namespace DerMarket.Cases.Text;

/// <summary>Which of the first two numbers in a date such as 01/02/2027 is the day.</summary>
internal enum DateOrder
{
    Dmy,
    Mdy,
}

/// <summary>A point in time as someone wrote it.</summary>
/// <param name="Date">Empty if there is only a time of day.</param>
/// <param name="Time">The time since the date's midnight, so 24:00 is a whole day.</param>
/// <param name="End">If it is the start of a span.</param>
internal sealed record ParsedDateTime(string Date, TimeSpan Time, TimeSpan? Offset, ParsedDateTime? End = null);

/// <summary>How people write dates and times.</summary>
internal static partial class DateTimeParser
{
    private static readonly string[] ClearFormats =
    [
        "yyyy-M-d",
        "yyyy/M/d",
        "yyyy.M.d",
        "yyyyMMdd",
        "d.M.yyyy",
        "d. M. yyyy",
        "d.M.yy",
        "d MMM yyyy",
        "d MMMM yyyy",
        "d-MMM-yyyy",
        "d-MMM-yy",
        "MMM d, yyyy",
        "MMMM d, yyyy",
        "MMM d yyyy",
        "MMMM d yyyy",
        "dddd, MMMM d, yyyy",
        "ddd, d MMM yyyy",
        "ddd MMM d yyyy",
        "ddd d MMM yyyy",
        "ddd, MMM d, yyyy",
        "dddd, d MMMM yyyy",
        "dddd d MMMM yyyy",
        "ddd yyyy-M-d",
        "ddd d.M.yyyy",
        "yyyy M d",
        "yyyy-MMM-d",
        "d/MMM/yyyy",
        "ddMMMyyyy",
    ];

    /// <summary>Every date that the text could mean: none, one or, for 01/02/2027 without an order, two.</summary>
    public static DateOnly[] Dates(string text, DateOrder? order = null) =>
        (
            Parse(text, ClearFormats) is { } date
                ? [date]
                : (DateOnly?[])
                    [
                        order == DateOrder.Mdy ? null : Parse(text, ["d/M/yyyy", "d-M-yyyy", "d/M/yy", "d M yyyy"]),
                        order == DateOrder.Dmy ? null : Parse(text, ["M/d/yyyy", "M-d-yyyy", "M/d/yy", "M d yyyy"]),
                    ]
        )
            .OfType<DateOnly>()
            .Distinct()
            .ToArray();

    /// <summary>A time of day from 0:00 to 24:00, on either clock; or null.</summary>
    public static TimeSpan? Time(string text) => Read(text) is { Date: "", Offset: null } moment ? moment.Time : null;

    /// <summary>
    /// Takes a date, a time of day or both apart. Of a span, "start - end", it gives the start with its end.
    /// The date is not checked.
    /// </summary>
    /// <param name="near">The offset of the zone at hand, which decides what a label such as CST means.</param>
    public static ParsedDateTime Read(string text, TimeSpan near = default)
    {
        var parts = text.Length > 240 ? [text] : SpanMark().Split(RepeatedHourMark().Replace(text, ""), 3);
        var startParts = parts[0].Contains(':') ? 1 : 2;
        var end = parts.Length > startParts ? Read(string.Join(" - ", parts.Skip(startParts)), near) : null;
        text = string.Join(' ', parts.Take(startParts)).Trim();
        if (text.Length > 120 || DateAndTime().Match(text) is not { Success: true } match)
        {
            return new ParsedDateTime(text.Length > 0 ? text : "?", TimeSpan.Zero, null);
        }

        var hour = Number("hour");
        var half = match.Groups["half"].Value.ToUpperInvariant();
        var time = TimeSpan.FromSeconds(
            (3600 * (half == "" ? hour : (hour % 12) + (half == "P" ? 12 : 0)))
                + (60 * Number("minute"))
                + Number("second")
        );
        var offset = TimeSpan.FromMinutes(
            ((60 * Number("offsetHour")) + Number("offsetMinute")) * (match.Groups["sign"].Value == "-" ? -1 : 1)
        );
        var label = match.Groups["offset"].Success ? "" : match.Groups["label"].Value;
        var labelled =
            label.ToUpperInvariant() is "UTC" or "GMT" ? TimeSpan.Zero
            : label == "" ? null
            : ZoneAbbreviations.Find(label, near)?.Offset;
        return
            time > TimeSpan.FromDays(1)
            || (label != "" && labelled is null)
            || (half != "" && hour is 0 or > 12)
            || offset.Duration() > TimeSpan.FromHours(14)
            ? new ParsedDateTime(text, TimeSpan.Zero, null)
            : new ParsedDateTime(
                match.Groups["date"].Value,
                time,
                match.Groups["offset"].Success ? offset : labelled,
                end
            );

        double Number(string group) =>
            match.Groups[group].Success ? double.Parse(match.Groups[group].Value, CultureInfo.InvariantCulture) : 0;
    }

    /// <summary>
    /// Whether a moment can be this instant: as its wall-clock time, with or without the date,
    /// or with an offset of its own.
    /// </summary>
    public static bool Matches(ParsedDateTime moment, DateOnly[] dates, DateTimeOffset instant)
    {
        var clock = moment.Offset is { } offset ? instant.ToOffset(offset).DateTime : instant.DateTime;
        return moment.Date.Length == 0
            ? clock.TimeOfDay == moment.Time
            : dates.Any(date => date.ToDateTime(TimeOnly.MinValue) + moment.Time == clock);
    }

    private static DateOnly? Parse(string text, string[] formats) =>
        DateOnly.TryParseExact(text.Trim(), formats, CultureInfo.InvariantCulture, DateTimeStyles.None, out var date)
        && date.Year is >= 1900 and <= 3000
            ? date
            : null;

    [GeneratedRegex(
        @"^((?<date>.*?[0-9])(T|,?\s+))?(?<hour>[0-9]{1,2}):(?<minute>[0-5][0-9])"
            + @"(:(?<second>[0-5][0-9](\.[0-9]+)?))?\s*((?<half>[AP])M)?\s*"
            + @"(?<offset>((UTC|GMT)(?<sign>[-+])(?<offsetHour>[0-9]{1,2}?)|(?<sign>[-+])(?<offsetHour>[0-9]{2}))"
            + @"(:?(?<offsetMinute>[0-5][0-9]))?|Z|UTC|GMT)?"
            + @"\s*(\((?<label>[^()]+)\)|\[(?<label>[^\[\]]+)\]|(?<label>[A-Z]{3,4}))?$",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture
    )]
    private static partial Regex DateAndTime();

    /// <summary>Of a span: a dash with spaces, a word, or a mark that no date or offset has.</summary>
    [GeneratedRegex(
        @"\s+(-|\u2013|to|bis|until)\s+|(?<=:[0-9]{2})\s*[\u2013\u2014~\uFF5E\u301C]\s*|(?<=:[0-9]{2}Z?)/(?=[0-9]{4}-)",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture
    )]
    private static partial Regex SpanMark();

    /// <summary>
    /// The hour that comes twice may be 02:00-A and 02:00-B, or 2A:00. The order of the rows says the same.
    /// </summary>
    [GeneratedRegex(
        @"(?<=\b0?[1-3])[AB](?=:[0-5][0-9])|(?<=\b0?[1-3]:[0-5][0-9](:00)?)[- ]?[AB]\b",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture
    )]
    private static partial Regex RepeatedHourMark();
}
