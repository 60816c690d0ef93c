using System.Globalization;
using System.Text.RegularExpressions;
using DerMarket.Cases.Text;
using DerMarket.Core.Days;

namespace DerMarket.Cases.Importing;

/// <summary>
/// Rows that are numbered through their day, from 1 or from 0. On a day on which the clocks change, some exports count
/// on, some follow the clock, and CAISO calls the repeated hour 25.
/// </summary>
internal sealed partial class PeriodNumbering
{
    private static readonly int[] Lengths = [60, 30, 20, 15, 12, 10, 6, 5, 1];

    private readonly string _column;
    private readonly int _minutes;
    private readonly TimeZoneInfo _zone;
    private readonly ILookup<DateOnly, CsvRow> _days;
    private readonly Dictionary<DateOnly, Rule> _rules = [];

    public PeriodNumbering(ILookup<DateOnly, CsvRow> days, string column, TimeZoneInfo zone)
    {
        _column = column;
        _zone = zone;
        _days = days;
        var numbers = days.SelectMany(rows => rows).Select(row => NumberIn(row.Text(column))!.Value).ToArray();
        CountsFromZero = numbers.Min() == 0;
        var most = numbers.Max() + (CountsFromZero ? 1 : 0);
        _minutes = Array.Find(Lengths, minutes =>
            most * minutes is 23 * 60 or 24 * 60 or 25 * 60 && !(most == 23 && numbers.Length > 23)
        );
        if (_minutes == 0)
        {
            throw days.First()
                .First()
                .Table.HeaderProblem(
                    $"{column} goes up to {numbers.Max()}, but periods must count from 1 or 0 through a whole day"
                );
        }
    }

    private enum Rule
    {
        CountsOn,
        FollowsClock,
        RepeatedHourLast,
        Unclear,
    }

    public bool CountsFromZero { get; }

    private int PerHour => 60 / _minutes;

    /// <summary>
    /// The period's number in text such as 7, HE07, or 2* for a repeated hour. Null for any other text.
    /// </summary>
    public static int? NumberIn(string text) =>
        Number().Match(text) is { Success: true } match
            ? int.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture)
            : null;

    /// <inheritdoc cref="RowTimeReader.Read"/>
    public RowTime Read(CsvRow row, DateOnly date)
    {
        var day = new LocalDay(date, _zone);
        var index = IndexOf(row);
        var clock = date.ToDateTime(TimeOnly.MinValue).AddMinutes(index * _minutes);
        var counted = day.Start.AddMinutes(index * _minutes);
        switch (RuleOf(day))
        {
            case Rule.Unclear:
                return new RowTime(
                    [],
                    day.Start,
                    $"the rows do not show whether hour 25 of {date:O} is its last hour or the repeated one: "
                        + "sort them by time, or name a column of times"
                );
            case Rule.RepeatedHourLast when index >= 24 * PerHour:
                var first = Array.Find(day.PeriodStarts(_minutes), _zone.IsAmbiguousTime);
                return RowTime.At(first.AddMinutes(60 + ((index - (24 * PerHour)) * _minutes)));
            case Rule.RepeatedHourLast:
                return RowTime.At(RowTime.OnClock(clock, _zone).Instants[0]);
            case Rule.FollowsClock:
                // The hour before the skipped one ends at 2 o'clock or at 3, and may go by either number.
                var isRenamed =
                    _zone.IsInvalidTime(clock) && _days[date].All(other => IndexOf(other) != index - PerHour);
                return RowTime.OnClock(isRenamed ? clock.AddHours(-1) : clock, _zone);
            default:
                return counted < day.End
                    ? RowTime.At(counted)
                    : new RowTime(
                        [],
                        day.Start,
                        $"{_column} is {row.Text(_column)}, but {date:O} has the periods 1 to "
                            + $"{day.CountPeriods(_minutes)} in the time zone {_zone.Id}"
                    );
        }
    }

    [GeneratedRegex(@"^(?:HE?\s?)?([0-9]{1,5})(?:[.,]0+|\s?[*XAB])?$", RegexOptions.IgnoreCase)]
    private static partial Regex Number();

    private int IndexOf(CsvRow row) => NumberIn(row.Text(_column))!.Value - (CountsFromZero ? 0 : 1);

    private Rule RuleOf(LocalDay day)
    {
        if (!_rules.TryGetValue(day.Date, out var rule))
        {
            var last = _days[day.Date].Max(IndexOf) + 1;
            var periods = day.CountPeriods(_minutes);
            rule =
                periods == 24 * PerHour ? Rule.CountsOn
                : last == 24 * PerHour ? Rule.FollowsClock
                : last == 25 * PerHour && last == periods ? RuleOfLongDay([.. _days[day.Date]])
                : Rule.CountsOn;
            _rules[day.Date] = rule;
        }

        return rule;
    }

    /// <summary>
    /// A column of times decides, or else CAISO's name for the column, or else the order of the rows.
    /// </summary>
    private Rule RuleOfLongDay(CsvRow[] rows)
    {
        var byTime = rows[0]
            .Table.Columns.Select(column =>
                rows.Select(row => (Index: IndexOf(row), Time: WrittenTime(row.Text(column)))).ToArray()
            )
            .FirstOrDefault(times =>
                times.All(one => one.Time is not null)
                && times.DistinctBy(one => one.Time).Count() >= rows.Length - PerHour
            )
            ?.OrderBy(one => one.Time)
            .Select(one => one.Index);
        if (byTime is null && _column.StartsWith("opr_", StringComparison.Ordinal))
        {
            return Rule.RepeatedHourLast;
        }

        int[] order = [.. byTime ?? rows.Select(IndexOf)];
        int[] usual = [.. order.Where(index => index < 24 * PerHour)];
        return IsSorted(order) ? Rule.CountsOn
            : IsSorted(usual) ? Rule.RepeatedHourLast
            : _column.Contains("hour") || _column.Contains("hr") || _column == "he" ? Rule.Unclear
            : Rule.CountsOn;

        static bool IsSorted(int[] indices) =>
            indices.SequenceEqual(indices.Order()) || indices.SequenceEqual(indices.OrderDescending());
    }

    private static DateTime? WrittenTime(string text) =>
        DateTimeParser.Read(text) is var moment && DateTimeParser.Dates(moment.Date) is [var date, ..]
            ? date.ToDateTime(TimeOnly.MinValue) + moment.Time - moment.Offset.GetValueOrDefault()
            : null;
}
