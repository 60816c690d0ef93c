using System.Globalization;
using System.Text.RegularExpressions;
using DerMarket.Grid.Results;

namespace DerMarket.Reports;

/// <summary>
/// The clock times of a day's periods or steps. A time that comes twice, because the clocks go back, has its offset.
/// </summary>
internal sealed partial class DayClock
{
    private readonly DateTimeOffset[] _starts;

    /// <param name="starts">In the market's time zone.</param>
    public DayClock(DateTimeOffset[] starts, TimeSpan length)
    {
        var alike = starts.ToLookup(start => start.DateTime);
        _starts = starts;
        Starts = Array.ConvertAll(starts, start => Time(start, isAmbiguous: alike[start.DateTime].Count() > 1));
        End = $"{starts[^1] + length:HH:mm}".Replace("00:00", "24:00");
    }

    public string[] Starts { get; }

    public string End { get; }

    /// <summary>Such as "UTC+2, and UTC+1 once the clocks have gone back".</summary>
    public string Offsets =>
        (_starts[0].Offset, _starts[^1].Offset) is var (first, last) && first == last
            ? Utc(first)
            : $"{Utc(first)}, and {Utc(last)} once the clocks have gone {(last < first ? "back" : "forward")}";

    public static DayClock Of(ClearingResult result) =>
        new(result.PeriodStarts, TimeSpan.FromMinutes(result.PeriodMinutes));

    public static DayClock Of(DateTimeOffset start, int count, TimeSpan length, TimeZoneInfo zone) =>
        new([.. Enumerable.Range(0, count).Select(i => TimeZoneInfo.ConvertTime(start + (i * length), zone))], length);

    public static string Time(DateTimeOffset instant, TimeZoneInfo zone) =>
        Time(TimeZoneInfo.ConvertTime(instant, zone), zone.IsAmbiguousTime(instant));

    /// <param name="t">Counted from 0.</param>
    public string EndOf(int t) => t + 1 < Starts.Length ? Starts[t + 1] : End;

    /// <summary>The runs of periods that have a property, such as "08:00–10:00, 18:00–19:00".</summary>
    public string Runs(Func<int, bool> has)
    {
        var periods = Enumerable.Range(0, Starts.Length).Where(has).ToHashSet();
        var firsts = periods.Where(t => !periods.Contains(t - 1)).Order();
        var lasts = periods.Where(t => !periods.Contains(t + 1)).Order();
        return string.Join(", ", firsts.Zip(lasts, (first, last) => $"{Starts[first]}–{EndOf(last)}"));
    }

    /// <summary>Turns "period 41" in a sentence into "period 41 (10:00)".</summary>
    public string WithTimes(string text) =>
        PeriodNumber()
            .Replace(text, found =>
                Starts.ElementAtOrDefault(int.Parse(found.ValueSpan, CultureInfo.InvariantCulture) - 1) is { } start
                    ? $"{found} ({start})"
                    : found.Value
            );

    private static string Time(DateTimeOffset local, bool isAmbiguous) =>
        isAmbiguous ? $"{local:HH:mm}\u00a0{Utc(local.Offset)}" : $"{local:HH:mm}";

    private static string Utc(TimeSpan offset) =>
        offset == TimeSpan.Zero
            ? "UTC"
            : $"UTC{(offset < TimeSpan.Zero ? '−' : '+')}{offset:%h}" + (offset.Minutes == 0 ? "" : $":{offset:mm}");

    [GeneratedRegex(@"(?<=\b[Pp]eriod )[0-9]{1,3}\b(?! \()")]
    private static partial Regex PeriodNumber();
}
