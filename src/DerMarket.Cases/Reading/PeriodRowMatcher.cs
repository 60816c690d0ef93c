using DerMarket.Cases.Text;
using DerMarket.Core;

namespace DerMarket.Cases.Reading;

/// <summary>
/// Places rows in the delivery day by their period or time column. A row with a time covers its span, or the step at
/// which the rows follow one another, or else one period.
/// </summary>
/// <param name="periodStarts">The periods of the local day.</param>
internal sealed class PeriodRowMatcher(DateTimeOffset[] periodStarts)
{
    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);

    private readonly Dictionary<string, RowStart> _starts = [];
    private Func<string, string>? _space;

    public int Periods => periodStarts.Length;

    private TimeSpan Period => periodStarts is [var first, var second, ..] ? second - first : Hour;

    public static void RequirePeriodOrTime(CsvTable table) =>
        table.RejectHeader(
            table.Has("period") == table.Has("time") ? ["exactly one of the columns period and time is needed"] : []
        );

    /// <summary>
    /// Each period's row, or null. Where a clock time comes twice in the day, its rows count in the order of the file,
    /// which may run backwards.
    /// </summary>
    public CsvRow?[] Place(IEnumerable<CsvRow> rows, int periods, string subject)
    {
        var (placed, ordered) = (new CsvRow?[periods], OldestFirst([.. rows]));
        var step = ordered is [var any, ..] && any.Table.Has("time") ? StepOf(ordered) : 1;
        InputProblemList.ReadAll(ordered.Index(), entry =>
        {
            var row = entry.Item;
            var first = row.Table.Has("period") ? ByNumber(row) : ByTime(row, entry.Index);
            var count = row.Table.Has("time") && StartOf(row).Length is { } length ? CountOf(row, first, length) : step;
            for (var t = first; t < Math.Min(first + count, periods); t++)
            {
                placed[t] = placed[t] is { } earlier
                    ? throw row.Problem($"period {t + 1} is already on line {earlier.Line}")
                    : row;
            }

            return first;
        });
        return placed;

        int ByNumber(CsvRow row) =>
            row.Integer("period") is var period && (period < 1 || period > periods)
                ? throw row.Problem($"period is {period}, but {subject} has the periods 1 to {periods}")
                : period - 1;

        int ByTime(CsvRow row, int position) =>
            StartOf(row).Periods.Where(t => t < periods && placed[t] is null).Cast<int?>().FirstOrDefault()
            ?? throw row.Problem(
                $"time {TextParser.Quote(row.RequiredText("time"))} is repeated or is not the start of a period of "
                    + $"the delivery day, such as {periodStarts[Math.Min(position, Periods - 1)]:yyyy-MM-dd HH:mm}"
            );
    }

    /// <summary>
    /// Each period's rows, which may be finer than it. A row comes once for each of the finest steps that it covers,
    /// and a period that has no row is empty.
    /// </summary>
    public CsvRow[][] PlaceFiner(CsvRow[] rows, int periods, string subject)
    {
        var minutes = (int)Period.TotalMinutes;
        var finer =
            rows is [var any, ..] && any.Table.Has("time")
                ? Enumerable
                    .Range(1, minutes)
                    .Where(steps => minutes % steps == 0)
                    .Select(Split)
                    .FirstOrDefault(matcher => rows.All(matcher.Names))
                    ?? this
                : this;
        var steps = finer == this ? 1 : finer.Periods / Periods;
        return InputProblemList.ReadAll(finer.Place(rows, periods * steps, subject).Chunk(steps).Index(), period =>
            period.Item.OfType<CsvRow>().ToArray() is var own && (own.Length == 0 || own.Length == steps)
                ? own
                : throw own[0]
                    .Problem(
                        $"period {period.Index + 1} has {own.Length} of its {steps} rows of {minutes / steps} minutes"
                    )
        );

        PeriodRowMatcher Split(int parts) =>
            new([.. periodStarts.SelectMany(start => Series.Of(parts, i => start.AddMinutes(i * minutes / parts)))]);
    }

    /// <summary>Whether a row's time is the start of one of the day's periods.</summary>
    public bool Names(CsvRow row) => StartOf(row).Periods is not [];

    /// <summary>Reads rows that need not cover the day, each with its period counted from 1.</summary>
    public T[] ReadEach<T>(IEnumerable<CsvRow> rows, int periods, Func<int, CsvRow, T> read)
    {
        var placed = Place(rows, periods, "the day").Index().Where(one => one.Item is not null).ToArray();

        // A row of several periods is named only once if it is bad.
        InputProblemList.ReadAll(placed.DistinctBy(one => one.Item), one => read(one.Index + 1, one.Item!));
        return Array.ConvertAll(placed, one => read(one.Index + 1, one.Item!));
    }

    /// <summary>A row for each period.</summary>
    public CsvRow[] InOrder(CsvRow[] rows, int periods, string subject) =>
        (rows.Length == periods || (rows.Length < periods && rows[0].Table.Has("time") && rows.All(Names)))
        && Place(rows, periods, subject).OfType<CsvRow>().ToArray() is var placed
        && placed.Length == periods
            ? placed
            : throw rows[^1].Problem($"{subject} has {rows.Length} rows, but the day has {periods} periods");

    private CsvRow[] OldestFirst(CsvRow[] rows) =>
        rows is [var first, .., var last]
        && first.Table.Has("time")
        && StartOf(first).Periods.FirstOrDefault(-1) > StartOf(last).Periods.FirstOrDefault(Periods)
            ? [.. Enumerable.Reverse(rows)]
            : rows;

    /// <summary>
    /// How many periods a row without an end holds for. Rows keep a step of half an hour or an hour if they all lie on
    /// it and most follow at it. Longer blocks must fill the day.
    /// </summary>
    private int StepOf(CsvRow[] rows)
    {
        var clocks = rows.SelectMany(row => StartOf(row).Periods.Take(1))
            .Select(t => periodStarts[t].TimeOfDay)
            .Distinct()
            .Order()
            .ToArray();
        var gaps = clocks.Zip(clocks.Skip(1), (one, next) => next - one).ToArray();
        var step = gaps.DefaultIfEmpty(Period).Min();
        var isKept =
            step <= Hour
                ? Hour.Ticks % step.Ticks == 0 && 2 * gaps.Count(gap => gap == step) > gaps.Length
                : clocks.Length > 2
                    && clocks.Length * step == TimeSpan.FromDays(1)
                    && Periods * Period == TimeSpan.FromDays(1);
        return isKept && clocks.All(clock => clock.Ticks % step.Ticks == 0) ? (int)(step / Period) : 1;
    }

    /// <summary>A span of over an hour goes by the clock, which may change within it.</summary>
    private int CountOf(CsvRow row, int first, TimeSpan length)
    {
        if (length > Period && length.Ticks % Period.Ticks != 0)
        {
            throw row.Problem(
                $"the span {TextParser.Quote(row.Text("time"))} does not end with a period of "
                    + $"{Period.TotalMinutes} minutes"
            );
        }

        var end = periodStarts[first].DateTime + length;
        return length <= Hour
            ? Math.Max(1, (int)(length / Period))
            : periodStarts.Skip(first).TakeWhile(start => start.DateTime < end).Count();
    }

    /// <summary>The delivery date is known, so it decides what 01/02/2027 means.</summary>
    private RowStart StartOf(CsvRow row)
    {
        var (text, zone) = (row.Text("time"), periodStarts.FirstOrDefault().Offset);
        if (!_starts.TryGetValue(text, out var start))
        {
            _space ??= TightSpans.SpacerFor(row.Table.Rows.Select(one => one.Text("time")), zone);
            var moment = DateTimeParser.Read(_space(text), zone);
            var dates = DateTimeParser.Dates(moment.Date);
            int[] periods =
            [
                .. Enumerable.Range(0, Periods).Where(t => DateTimeParser.Matches(moment, dates, periodStarts[t])),
            ];
            start = new RowStart(periods, periods is [var first, ..] ? LengthOf(moment, periodStarts[first]) : null);
            _starts[text] = start;
        }

        return start;
    }

    private static TimeSpan? LengthOf(ParsedDateTime moment, DateTimeOffset start)
    {
        var clock = moment.Offset is { } offset ? start.ToOffset(offset).DateTime : start.DateTime;
        var ends = moment.End switch
        {
            null => [],
            { Date: "" } end => [clock.Date + end.Time, clock.Date.AddDays(1) + end.Time],
            var end => Array.ConvertAll(DateTimeParser.Dates(end.Date), date =>
                date.ToDateTime(TimeOnly.MinValue) + end.Time
            ),
        };
        return ends.Where(end => end > clock).Min(end => (TimeSpan?)(end - clock));
    }

    /// <param name="Periods">Those that begin at its time: two where the clocks show that twice.</param>
    /// <param name="Length">Null unless it is a span.</param>
    private sealed record RowStart(int[] Periods, TimeSpan? Length);
}
