using DerMarket.Cases.Text;
using DerMarket.Core.Days;

namespace DerMarket.Cases.Importing;

/// <summary>
/// Reads the instants of a table's rows, from a time; a date with a time or a period; or year, month, day and period.
/// </summary>
internal sealed class RowTimeReader
{
    private readonly CsvTable _table;
    private readonly string[] _columns;
    private readonly TimeZoneInfo _zone;
    private readonly Dictionary<string, DateOnly[]> _dates = [];
    private readonly DateOrder? _order;
    private readonly int? _periodMinutes;
    private readonly HashSet<TimeSpan> _midnights = [];
    private bool _hasIntervals;

    /// <param name="zone">Of the times that have no offset.</param>
    /// <param name="order">Null lets the file's own dates tell.</param>
    public RowTimeReader(CsvTable table, string[] columns, TimeZoneInfo zone, DateOrder? order)
    {
        _table = table;
        _columns = columns;
        _zone = zone;
        _order = order ?? EvidentOrder();
        if (columns.Length > 1 && table.Rows.Length > 0 && !table.Rows[0].Text(columns[^1]).Contains(':'))
        {
            var most = InputProblemList.ReadAll(table.Rows, row => row.Integer(columns[^1])).Max();
            _periodMinutes = ((int[])[60, 30, 20, 15, 12, 10, 6, 5, 1])
                .Cast<int?>()
                .FirstOrDefault(minutes =>
                    most * minutes is 23 * 60 or 24 * 60 or 25 * 60 && !(most == 23 && table.Rows.Length > 23)
                )
                ?? throw table.HeaderProblem(
                    $"{columns[^1]} goes up to {most}, but periods must count from 1 through a whole day"
                );
        }
    }

    /// <summary>
    /// Whether the times read so far have 24:00 and never 00:00, as those do that mark the end of their period.
    /// </summary>
    public bool LookLikeEnds => _midnights.SetEquals([TimeSpan.FromDays(1)]);

    /// <summary>
    /// Whether the rows read so far are numbered periods or intervals, which leave no doubt where they start.
    /// </summary>
    public bool AreStarts => _periodMinutes is not null || _hasIntervals;

    /// <summary>
    /// Each row's time. Where a clock time comes twice, its rows count in the order of the file. It is null for a time
    /// that the clocks skipped, which some exports list without values.
    /// </summary>
    /// <param name="areEnds">
    /// The end of a period may be written as the clocks showed it just before they changed.
    /// </param>
    public DateTimeOffset?[] All(bool areEnds)
    {
        var lines = new Dictionary<DateTimeOffset, int>();
        var times = InputProblemList.ReadAll(_table.Rows, row => Instants(row) switch
            {
                [] => null,
                var instants => (DateTimeOffset?)(
                    Claim(row, instants)
                    ?? throw row.Problem(
                        $"the time {TextParser.Quote(Written(row))} is already on line {lines[instants[^1]]}; "
                            + $"is the time zone {_zone.Id} right?"
                    )
                ),
            });
        return [.. _table.Rows.Zip(times, (row, time) => time ?? Claim(row, []))];

        DateTimeOffset? Claim(CsvRow row, DateTimeOffset[] instants) =>
            instants
                .Concat(areEnds && !AreStarts ? Instants(row, earlier: TimeSpan.FromSeconds(1)) : [])
                .Order()
                .Cast<DateTimeOffset?>()
                .FirstOrDefault(instant => lines.TryAdd(instant!.Value, row.Line));
    }

    /// <summary>
    /// What the row's time can mean, earliest first: no instant if the clocks skipped it, and two if they showed it
    /// twice.
    /// </summary>
    /// <param name="earlier">Takes the zone's offset from this much before the time.</param>
    public DateTimeOffset[] Instants(CsvRow row, TimeSpan earlier = default)
    {
        if (_periodMinutes is { } minutes)
        {
            var day = new LocalDay(DateOf(row, DateText(row)), _zone);
            var period = row.Integer(_columns[^1]);
            return period >= 1 && period <= day.CountPeriods(minutes)
                ? [day.Start.AddMinutes((period - 1) * minutes)]
                : throw row.Problem(
                    $"{_columns[^1]} is {period}, but {day.Date:O} has the periods "
                        + $"1 to {day.CountPeriods(minutes)} in the time zone {_zone.Id}"
                );
        }

        var moment = DateTimeParser.Read(
            _columns.Length == 1 ? row.RequiredText(_columns[0]) : $"{DateText(row)} {row.RequiredText(_columns[^1])}"
        );
        _midnights.UnionWith(moment.Time.Ticks % TimeSpan.TicksPerDay == 0 ? [moment.Time] : []);
        _hasIntervals |= moment.StartsInterval;
        var clock = DateOf(row, moment.Date).ToDateTime(TimeOnly.MinValue) + moment.Time;
        return moment.Offset is { } offset ? [new DateTimeOffset(clock, offset)]
            : _zone.IsInvalidTime(clock - earlier) ? []
            : _zone.IsAmbiguousTime(clock - earlier)
                ?
                [
                    .. _zone
                        .GetAmbiguousTimeOffsets(clock - earlier)
                        .OrderDescending()
                        .Select(either => new DateTimeOffset(clock, either)),
                ]
            : [new DateTimeOffset(clock, _zone.GetUtcOffset(clock - earlier))];
    }

    private string Written(CsvRow row) => string.Join(' ', _columns.Select(row.Text));

    private string DateText(CsvRow row) =>
        _columns.Length == 1
            ? DateTimeParser.Read(row.Text(_columns[0])).Date
            : string.Join('-', _columns[..^1].Select(row.Text));

    /// <summary>The order of the first date that can be read in one order only.</summary>
    private DateOrder? EvidentOrder() =>
        _table
            .Rows.Select(DateText)
            .Distinct()
            .Select(text =>
                (
                    DateTimeParser.Dates(text, DateOrder.Dmy).Length - DateTimeParser.Dates(text, DateOrder.Mdy).Length
                ) switch
                {
                    1 => DateOrder.Dmy,
                    -1 => DateOrder.Mdy,
                    _ => (DateOrder?)null,
                }
            )
            .FirstOrDefault(order => order is not null);

    private DateOnly[] PossibleDates(string text)
    {
        if (!_dates.TryGetValue(text, out var dates))
        {
            dates = DateTimeParser.Dates(text, _order);
            _dates[text] = dates;
        }

        return dates;
    }

    private DateOnly DateOf(CsvRow row, string text) =>
        PossibleDates(text) switch
        {
            [var date] => date,
            [] => throw row.Problem(
                $"{string.Join(", ", _columns)} is {TextParser.Quote(Written(row))}, "
                    + "but must be a time such as 2027-01-15 18:00"
            ),
            var both => throw row.Problem(
                $"the date {TextParser.Quote(text)} could be {both[0]:O} or {both[1]:O}: "
                    + "write it so, or import it with --date-order"
            ),
        };
}
