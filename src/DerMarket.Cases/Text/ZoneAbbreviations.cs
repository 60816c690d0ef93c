namespace DerMarket.Cases.Text;

/// <summary>The usual abbreviations of time zones. Some mean different zones on different continents.</summary>
internal static class ZoneAbbreviations
{
    private static readonly (string Standard, string Summer, double Hours, string Zone)[] Known =
    [
        ("WET", "WEST", 0, "Europe/Lisbon"),
        ("WET", "BST", 0, "Europe/London"),
        ("WET", "IST", 0, "Europe/Dublin"),
        ("CET", "CEST", 1, "Europe/Brussels"),
        ("MEZ", "MESZ", 1, "Europe/Berlin"),
        ("EET", "EEST", 2, "Europe/Helsinki"),
        ("IST", "IDT", 2, "Asia/Jerusalem"),
        ("IST", "", 5.5, "Asia/Kolkata"),
        ("CST", "", 8, "Asia/Shanghai"),
        ("JST", "", 9, "Asia/Tokyo"),
        ("KST", "", 9, "Asia/Seoul"),
        ("AWST", "", 8, "Australia/Perth"),
        ("ACST", "ACDT", 9.5, "Australia/Adelaide"),
        ("AEST", "AEDT", 10, "Australia/Sydney"),
        ("NZST", "NZDT", 12, "Pacific/Auckland"),
        ("AST", "ADT", -4, "America/Halifax"),
        ("EST", "EDT", -5, "America/New_York"),
        ("CST", "CDT", -6, "America/Chicago"),
        ("MST", "MDT", -7, "America/Denver"),
        ("PST", "PDT", -8, "America/Los_Angeles"),
    ];

    /// <summary>
    /// What an abbreviation means, or null if it is unknown.
    /// Of several meanings, the one nearest to the given offset counts.
    /// </summary>
    public static (TimeSpan Offset, bool IsSummer, string Zone)? Find(string label, TimeSpan near) =>
        Known
            .SelectMany(one =>
                ((string Label, TimeSpan Offset, bool IsSummer, string Zone)[])
                    [
                        (one.Standard, TimeSpan.FromHours(one.Hours), false, one.Zone),
                        (one.Summer, TimeSpan.FromHours(one.Hours + 1), true, one.Zone),
                    ]
            )
            .Where(one => label.Length > 0 && one.Label.Equals(label, StringComparison.OrdinalIgnoreCase))
            .OrderBy(one => (one.Offset - near).Duration())
            .Select(one => ((TimeSpan, bool, string)?)(one.Offset, one.IsSummer, one.Zone))
            .FirstOrDefault();
}
