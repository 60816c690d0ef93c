using DerMarket.Cases.Text;

namespace DerMarket.Cases.Reading;

/// <summary>Places rows in the delivery day by their period or time column.</summary>
/// <param name="periodStarts">The periods of the local day.</param>
internal sealed class PeriodRowMatcher(DateTimeOffset[] periodStarts)
{
    private readonly Dictionary<string, int[]> _periodsNamed = [];

    public int Periods => periodStarts.Length;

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
        var placed = new CsvRow?[periods];
        InputProblemList.ReadAll(OldestFirst([.. rows]).Index(), entry =>
        {
            var period = entry.Item.Table.Has("period") ? ByNumber(entry.Item) : ByTime(entry.Item, entry.Index);
            placed[period] = entry.Item;
            return period;
        });
        return placed;

        int ByNumber(CsvRow row)
        {
            var period = row.Integer("period");
            if (period < 1 || period > periods)
            {
                throw row.Problem($"period is {period}, but {subject} has the periods 1 to {periods}");
            }

            if (placed[period - 1] is { } earlier)
            {
                throw row.Problem($"period {period} is already on line {earlier.Line}");
            }

            return period - 1;
        }

        int ByTime(CsvRow row, int position) =>
            PeriodsNamed(row.RequiredText("time"))
                .Where(t => t < periods && placed[t] is null)
                .Cast<int?>()
                .FirstOrDefault()
            ?? throw row.Problem(
                $"time {TextParser.Quote(row.Text("time"))} is repeated or is not the start of a period of "
                    + $"the delivery day, such as {periodStarts[Math.Min(position, Periods - 1)]:yyyy-MM-dd HH:mm}"
            );
    }

    /// <summary>Whether a row's time is the start of one of the day's periods.</summary>
    public bool Names(CsvRow row) => PeriodsNamed(row.Text("time")) is not [];

    /// <summary>Reads rows that need not cover the day, each with its period counted from 1.</summary>
    public T[] ReadEach<T>(IEnumerable<CsvRow> rows, int periods, Func<int, CsvRow, T> read) =>
        InputProblemList.ReadAll(Place(rows, periods, "the day").Index().Where(one => one.Item is not null), one =>
            read(one.Index + 1, one.Item!)
        );

    /// <summary>One row for each period.</summary>
    public CsvRow[] InOrder(CsvRow[] rows, int periods, string subject) =>
        rows.Length == periods
            ? [.. Place(rows, periods, subject).OfType<CsvRow>()]
            : throw rows[^1].Problem($"{subject} has {rows.Length} rows, but the day has {periods} periods");

    private IEnumerable<CsvRow> OldestFirst(CsvRow[] rows) =>
        rows is [var first, .., var last]
        && first.Table.Has("time")
        && PeriodsNamed(first.Text("time")).FirstOrDefault(-1) > PeriodsNamed(last.Text("time")).FirstOrDefault(Periods)
            ? Enumerable.Reverse(rows)
            : rows;

    /// <summary>The delivery date is known, so it decides what 01/02/2027 means.</summary>
    private int[] PeriodsNamed(string text)
    {
        if (!_periodsNamed.TryGetValue(text, out var periods))
        {
            var moment = DateTimeParser.Read(text, periodStarts.FirstOrDefault().Offset);
            var dates = DateTimeParser.Dates(moment.Date);
            periods =
            [
                .. Enumerable.Range(0, Periods).Where(t => DateTimeParser.Matches(moment, dates, periodStarts[t])),
            ];
            _periodsNamed[text] = periods;
        }

        return periods;
    }
}
