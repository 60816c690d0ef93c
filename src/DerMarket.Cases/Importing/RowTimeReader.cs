using DerMarket.Cases.Text;

namespace DerMarket.Cases.Importing;

/// <summary>
/// Reads the times of a table's rows, from a time; a date with a time or a period; or year, month, day and period.
/// </summary>
internal sealed class RowTimeReader
{
    private readonly string[] _columns;
    private readonly Dictionary<string, DateOnly[]> _dates = [];
    private readonly Func<string, string> _asText;
    private readonly Func<CsvRow, TimeZoneInfo?> _zoneOf;
    private readonly DateOrder? _order;
    private readonly PeriodNumbering? _numbering;
    private readonly HashSet<TimeSpan> _midnights = [];
    private bool _hasIntervals;

    /// <param name="zone">The time zone of the times that have no offset.</param>
    /// <param name="order">Null lets the file's own dates tell.</param>
    public RowTimeReader(CsvRow[] rows, string[] columns, TimeZoneInfo zone, DateOrder? order)
    {
        _columns = columns;
        Zone = zone;
        var cells = rows.Select(row => row.Text(columns[^1]));
        var (decode, space) = (
            columns is [_] ? NumericTimes.DecoderFor(cells) : text => text,
            TightSpans.SpacerFor(cells, zone.BaseUtcOffset)
        );
        _asText = text => space(decode(text));
        _zoneOf = StatedZone.OfRows(rows, columns[0], zone);
        _order = order ?? EvidentOrder(rows);
        if (_order is null && Array.Find(rows, row => PossibleDates(DateText(row)).Length > 1) is { } ambiguous)
        {
            throw Ambiguous(ambiguous, DateText(ambiguous));
        }

        var dated = columns.Length > 1 ? Array.FindAll(rows, row => PossibleDates(DateText(row)).Length > 0) : [];
        var numbered = Array.FindAll(dated, row => PeriodNumbering.NumberIn(row.Text(columns[^1])) is not null);
        if (2 * numbered.Length > dated.Length)
        {
            _numbering = new PeriodNumbering(
                numbered.ToLookup(row => DateOf(row, DateText(row))!.Value),
                columns[^1],
                zone
            );
        }
    }

    public TimeZoneInfo Zone { get; }

    /// <summary>The date of a time of day that stands alone. Without it, such a row has no time.</summary>
    public DateOnly? UsualDate { get; init; }

    /// <summary>Whether a time read so far had no offset of its own, so that the zone mattered.</summary>
    public bool HasUsedZone { get; private set; }

    /// <summary>
    /// Whether the times read so far have 24:00 and never 00:00, as those do that mark the end of their period.
    /// </summary>
    public bool LookLikeEnds => !_hasIntervals && _midnights.SetEquals([TimeSpan.FromDays(1)]);

    /// <summary>
    /// Whether the column's name says that the times mark the end of their period, as "Hour Ending" does.
    /// </summary>
    public bool AreNamedAsEnds =>
        _columns[^1]
            .Split('_', '(', '[')
            .Any(word => word is "end" or "ending" or "ende" or "bis" or "intervalendtime");

    /// <summary>
    /// Whether the rows read so far are periods from 1 or intervals, which leave no doubt where they start.
    /// </summary>
    public bool AreStarts => _numbering is { CountsFromZero: false } || _hasIntervals;

    /// <summary>Reads a row's time. Null if the row has none, as with a total or a notice.</summary>
    /// <param name="earlier">Takes the zone's offset from this much before the time.</param>
    public RowTime? Read(CsvRow row, TimeSpan earlier = default)
    {
        if (_numbering is not null)
        {
            HasUsedZone = true;
            return PeriodNumbering.NumberIn(row.Text(_columns[^1])) is not null && DateOf(row, DateText(row)) is { } day
                ? _numbering.Read(row, day)
                : null;
        }

        var last = _asText(row.Text(_columns[^1]));
        var moment = DateTimeParser.Read(_columns.Length == 1 ? last : $"{DateText(row)} {last}", Zone.BaseUtcOffset);
        if (last.Length == 0 || (moment.Date.Length == 0 ? UsualDate : DateOf(row, moment.Date)) is not { } date)
        {
            return null;
        }

        _midnights.UnionWith(moment.Time.Ticks % TimeSpan.TicksPerDay == 0 ? [moment.Time] : []);
        _hasIntervals |= moment.End is not null;
        var own = _zoneOf(row);
        HasUsedZone |= moment.Offset is null && own is null;
        var clock = date.ToDateTime(TimeOnly.MinValue) + moment.Time;
        return moment.Offset is { } offset
            ? RowTime.At(new DateTimeOffset(clock, offset))
            : RowTime.OnClock(clock, own ?? Zone, earlier);
    }

    public bool Reads(string column) => _columns.Contains(column);

    public string Written(CsvRow row) => TextParser.Quote(string.Join(' ', _columns.Select(row.Text)));

    public BadInputException NoTime(CsvRow row) =>
        row.Problem($"{string.Join(", ", _columns)} is {Written(row)}, but must be a time such as 2027-01-15 18:00");

    /// <summary>A date of its own may come with a midnight, as spreadsheets write it.</summary>
    private string DateText(CsvRow row) =>
        _columns switch
        {
            [var only] => DateTimeParser.Read(_asText(row.Text(only))).Date,
            [var date, _] => DateTimeParser.Read(row.Text(date)) is { Time.Ticks: 0 } midnight ? midnight.Date : "?",
            _ => string.Join('-', _columns[..^1].Select(row.Text)),
        };

    /// <summary>The order of the first date that can be read in one order only.</summary>
    private DateOrder? EvidentOrder(CsvRow[] rows) =>
        rows.Select(DateText)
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

    private DateOnly? DateOf(CsvRow row, string text) =>
        PossibleDates(text) switch
        {
            [var date] => date,
            [] when DateTimeParser.Dates(text).Length == 0 => null,
            [] => throw row.Problem(
                $"the date {TextParser.Quote(text)} is not in the order of day and month that the others have"
            ),
            _ => throw Ambiguous(row, text),
        };

    private BadInputException Ambiguous(CsvRow row, string text)
    {
        var both = PossibleDates(text);
        return row.Problem(
            $"the date {TextParser.Quote(text)} could be {both[0]:O} or {both[1]:O}: write it so, or import "
                + "it with --date-order dmy or mdy"
        );
    }
}
