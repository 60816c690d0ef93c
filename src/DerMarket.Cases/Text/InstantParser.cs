using DerMarket.Core.Days;

namespace DerMarket.Cases.Text;

internal static class InstantParser
{
    /// <summary>An instant as a person types it. Without an offset it is a time of the zone.</summary>
    /// <param name="today">The date of a time that has none. Null demands a date.</param>
    /// <exception cref="FormatException">It is no such time.</exception>
    public static DateTimeOffset Read(string text, TimeZoneInfo zone, DateOnly? today = null)
    {
        var moment = DateTimeParser.Read(text);
        DateOnly[] dates = moment.Date.Length == 0 && today is { } known ? [known] : DateTimeParser.Dates(moment.Date);
        if (dates is not [var date])
        {
            throw new FormatException($"{TextParser.Quote(text)} is no time such as 2027-03-24T14:02");
        }

        var local = date.ToDateTime(TimeOnly.MinValue) + moment.Time;
        return moment.Offset is { } offset
            ? new DateTimeOffset(local, offset)
            : new LocalDay(DateOnly.FromDateTime(local), zone).At(TimeOnly.FromDateTime(local));
    }
}
