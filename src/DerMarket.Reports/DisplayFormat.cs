using DerMarket.Grid.Clearing;

namespace DerMarket.Reports;

/// <summary>How figures are written for people. The files keep their full precision.</summary>
internal static class DisplayFormat
{
    private const string None = "–";

    public static string Money(double? amount) => amount is { } value ? Signed(Math.Round(value, 2), "N2") : None;

    public static string Money(decimal amount) => amount.ToString("N2", null).Replace('-', '−');

    /// <summary>
    /// Writes a quantity with about four significant digits, so that a kW market reads as well as a GW one.
    /// </summary>
    public static string Quantity(double? amount) =>
        amount is not { } value
            ? None
            : Math.Abs(value) switch
            {
                < 5e-7 => "0",
                < 0.001 => Signed(value, "0.000000"),
                < 1 => Signed(value, "0.0000"),
                < 100 => Signed(value, "N2"),
                _ => Signed(value, "N1"),
            };

    public static string Percent(double? share) => share is { } value ? $"{100 * value:0.000}%" : None;

    public static string Share(double? share) => share is { } value ? $"{100 * value:0.0}%" : None;

    public static string Count(int count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>A member of an enumeration, as users type it.</summary>
    public static string Word<T>(T member)
        where T : struct, Enum => member.ToString().ToLowerInvariant();

    /// <summary>The label of a state, which may be spelt in camel case.</summary>
    public static string Phase(string state) =>
        ClearingPhases.Find(Enum.Parse<ClearingState>(state, ignoreCase: true))?.Label ?? state;

    // Adding zero turns −0 into 0.
    private static string Signed(double value, string format) => (value + 0.0).ToString(format, null).Replace('-', '−');

    /// <summary>ISO 8601 to the second, with the zone's offset.</summary>
    public static string Instant(DateTimeOffset instant, TimeZoneInfo zone) =>
        $"{TimeZoneInfo.ConvertTime(instant, zone):yyyy-MM-dd'T'HH:mm:sszzz}";
}
