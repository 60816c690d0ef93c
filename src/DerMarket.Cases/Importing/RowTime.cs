namespace DerMarket.Cases.Importing;

/// <summary>What a row's time can mean.</summary>
/// <param name="Instants">Earliest first: none if the clocks skipped it, and two if they showed it twice.</param>
/// <param name="Near">Where in time the row belongs, even if it has no instant.</param>
/// <param name="Fault">Why the row has no instant.</param>
internal sealed record RowTime(DateTimeOffset[] Instants, DateTimeOffset Near, string? Fault = null)
{
    public static RowTime At(DateTimeOffset instant) => new([instant], instant);

    /// <param name="earlier">Takes the zone's offset from this much before the time.</param>
    public static RowTime OnClock(DateTime clock, TimeZoneInfo zone, TimeSpan earlier = default)
    {
        var usual = new DateTimeOffset(clock, zone.GetUtcOffset(clock - earlier));
        if (zone.IsInvalidTime(clock - earlier))
        {
            return new RowTime([], usual, "the clocks skipped this time, yet it has a value; is the time zone right?");
        }

        if (zone.IsAmbiguousTime(clock - earlier))
        {
            return new RowTime(
                [
                    .. zone.GetAmbiguousTimeOffsets(clock - earlier)
                        .OrderDescending()
                        .Select(either => new DateTimeOffset(clock, either)),
                ],
                usual
            );
        }

        return At(usual);
    }
}
