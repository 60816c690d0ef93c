namespace DerMarket.Fleets.Devices;

/// <summary>
/// Which rows of a DER count on a day. A row with a date outranks the one without, and describes the stay that begins
/// on that date, also where it reaches into later ones.
/// </summary>
internal static class DatedStays
{
    /// <param name="rows">One VPP's, for any dates.</param>
    public static IEnumerable<Der> On(DateOnly date, IEnumerable<Der> rows) =>
        rows.GroupBy(der => der.Id).SelectMany(own => On(date, [.. own]));

    private static Der[] On(DateOnly date, Der[] rows)
    {
        var dayBefore = DateOnly.FromDayNumber(Math.Max(0, date.DayNumber - 1));
        var (row, rowBefore) = (RowOn(date), RowOn(dayBefore));
        var earlier = rows.Where(der => der.Date < date && der.LastDayNumber >= date.DayNumber).MaxBy(der => der.Date);
        if (earlier is null && row is { Date: null } && (rowBefore == row || !row.PassesMidnight))
        {
            return [row];
        }

        // A daily stay that passes midnight is now two: last night's, and tonight's.
        earlier ??= rowBefore is { Date: null, PassesMidnight: true } ? rowBefore with { Date = dayBefore } : null;
        var today = row is { Date: null, PassesMidnight: true } ? row with { Date = date } : row;
        if (earlier is null || today is null)
        {
            return [.. new[] { earlier, today }.OfType<Der>()];
        }

        if (
            earlier.LastDayNumber == date.DayNumber
            && earlier.AvailableUntil > TimeOnly.MinValue
            && today.AvailableFrom >= earlier.AvailableUntil
        )
        {
            return [earlier, today];
        }

        // Of two stays that overlap, today's stands if its row has a date of its own. The other then ends where it
        // begins.
        return (row!.Date, today.AvailableFrom) switch
        {
            (null, _) => [earlier],
            (_, { Ticks: > 0 } arrival) => [earlier with { UntilDate = date, AvailableUntil = arrival }, today],
            _ => [today],
        };

        Der? RowOn(DateOnly day) => rows.Where(der => (der.Date ?? day) == day).MaxBy(der => der.Date);
    }
}
