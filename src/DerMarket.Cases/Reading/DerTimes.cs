using DerMarket.Cases.Text;

namespace DerMarket.Cases.Reading;

/// <summary>The clock times and dates of a row of ders.csv.</summary>
/// <param name="UntilDate">Null if it is the first that fits.</param>
internal sealed record DerTimes(TimeOnly? From, TimeOnly? Until, DateOnly? Date, DateOnly? UntilDate)
{
    /// <param name="zone">The market's, if it is known.</param>
    public static DerTimes Read(CsvRow row, DateOnly? deliveryDate, TimeZoneInfo? zone)
    {
        var cells = new InputProblemList();
        var from = cells.Try(() => ReadMoment(row, "available_from", deliveryDate, zone));
        var until = cells.Try(() => ReadMoment(row, "available_until", deliveryDate, zone));
        var date = cells.Try(() => ReadDate(row, deliveryDate));
        cells.ThrowIfAny();
        if (date is not null && from.Date is not null && date != from.Date)
        {
            throw row.Problem($"date is {date:O}, but available_from is on {from.Date:O}");
        }

        date ??= from.Date;
        var isFirstThatFits = until.Date == date?.AddDays(until.Time <= from.Time ? 1 : 0);
        return new DerTimes(from.Time, until.Time, date, isFirstThatFits ? null : until.Date);
    }

    private static DateOnly? ReadDate(CsvRow row, DateOnly? deliveryDate) =>
        row.Text("date") is { Length: > 0 } text
            ? DateIn(
                row,
                "date",
                DateTimeParser.Read(text) is { Time.Ticks: 0 } moment ? moment.Date : "",
                deliveryDate
            ) ?? throw row.Problem($"date is {TextParser.Quote(text)}, but must be a date such as 2027-01-15")
            : null;

    /// <summary>A time of day, or a whole timestamp in the market's zone.</summary>
    private static (TimeOnly? Time, DateOnly? Date) ReadMoment(
        CsvRow row,
        string column,
        DateOnly? deliveryDate,
        TimeZoneInfo? zone
    )
    {
        var text = row.Text(column);
        if (text.Length == 0)
        {
            return (null, null);
        }

        if (DateTimeParser.Time(text) is { } time)
        {
            return (TimeOnly.MinValue.Add(time), null);
        }

        var moment = DateTimeParser.Read(text);
        if (!text.Contains(':') || DateIn(row, column, moment.Date, deliveryDate) is not { } date)
        {
            throw row.Problem(
                $"{column} is {TextParser.Quote(text)}, but must be a time of day such as 18:30, "
                    + "or a time such as 2027-01-15 18:30"
            );
        }

        var local = date.ToDateTime(TimeOnly.MinValue) + moment.Time;
        if (moment.Offset is { } offset)
        {
            local = TimeZoneInfo
                .ConvertTime(
                    new DateTimeOffset(local, offset),
                    zone
                        ?? throw row.Problem(
                            $"{column} has an offset, but no market.json gives the zone: write the local time"
                        )
                )
                .DateTime;
        }

        return (TimeOnly.FromDateTime(local), DateOnly.FromDateTime(local));
    }

    private static DateOnly? DateIn(CsvRow row, string column, string written, DateOnly? deliveryDate) =>
        DateTimeParser.Dates(written) switch
        {
            [var date] => date,
            [var one, var other] when deliveryDate == one || deliveryDate == other => deliveryDate,
            [var one, var other] => throw row.Problem(
                $"{column} is {TextParser.Quote(row.Text(column))}, which could be {one:O} or {other:O}: write it so"
            ),
            _ => null,
        };
}
