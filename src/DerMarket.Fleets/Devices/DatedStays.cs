namespace DerMarket.Fleets.Devices;

/// <summary>
/// Which rows of a DER count on a day. A row with a date outranks the one without, and describes the stay that begins
/// on that date, also where it reaches into the next.
/// </summary>
internal static class DatedStays
{
    /// <param name="rows">One VPP's, for any dates.</param>
    public static IEnumerable<Der> On(DateOnly date, IEnumerable<Der> rows) =>
        rows.GroupBy(der => der.Id).SelectMany(own => On(date, [.. own]));

    private static IEnumerable<Der> On(DateOnly date, Der[] rows)
    {
        var (today, yesterday) = (RowOn(date), RowOn(date.AddDays(-1)));
        var earlier = rows.Where(der => der.Date < date && der.ReachesInto(date)).MaxBy(der => der.Date);
        if (earlier is null && today is { Date: null } && (yesterday == today || !today.PassesMidnight))
        {
            return [today];
        }

        earlier ??= yesterday is { Date: null, PassesMidnight: true }
            ? yesterday with
            {
                Date = date.AddDays(-1),
            }
            : null;
        today = today is { Date: null, PassesMidnight: true } ? today with { Date = date } : today;
        if (earlier is null || today is null)
        {
            return new[] { earlier, today }.OfType<Der>();
        }

        // Of two stays that overlap, that of a row with its own date stands, and else the later one.
        var overlaps = earlier.ReachesInto(date.AddDays(1)) || !(today.AvailableFrom >= earlier.AvailableUntil);
        return !overlaps ? [earlier, today] : [RowOn(date)!.Date is null ? earlier : today];

        Der? RowOn(DateOnly day) => rows.Where(der => (der.Date ?? day) == day).MaxBy(der => der.Date);
    }
}
