namespace DerMarket.Cases.Text;

/// <summary>
/// Australia's format for interval meters. A record 200 names a meter's channel, and each record 300 has a day of it.
/// </summary>
internal static class Nem12File
{
    private static readonly string[] Header = ["IntervalDate", "NMI", "NMISuffix", "UOM", "Value"];

    public static bool IsOne(string text) => text.StartsWith("100,NEM12", StringComparison.OrdinalIgnoreCase);

    /// <summary>A row for each interval. The format's times are ten hours ahead of UTC all year.</summary>
    public static LocatedTable Read(string path, IEnumerable<CellRow> records) =>
        new(
            path,
            [
                ["Time zone UTC+10"],
            ],
            new CellRow(1, Header),
            TableLocator.WithinLimit(path, Intervals(path, records)),
            PrefersDecimalPoint: true
        );

    private static IEnumerable<CellRow> Intervals(string path, IEnumerable<CellRow> records)
    {
        string[]? channel = null;
        foreach (var (line, cells) in records)
        {
            channel = cells is ["200", ..] ? cells : channel;
            if (cells is not ["300", var date, .. var values])
            {
                continue;
            }

            if (
                channel is not [_, var nmi, _, _, var suffix, _, _, var unit, var length, ..]
                || !int.TryParse(length, out var minutes)
                || minutes is not (5 or 15 or 30)
                || values.Length < 24 * 60 / minutes
            )
            {
                throw new BadInputException(
                    path,
                    line,
                    "in a NEM12 file, a record 300 needs a value for each interval of the record 200 before it"
                );
            }

            // The quality N says that there are no data.
            var isNull = values.ElementAtOrDefault(24 * 60 / minutes) == "N";
            foreach (var (i, value) in values.Take(24 * 60 / minutes).Index())
            {
                yield return new CellRow(
                    line,
                    [$"{date} {TimeSpan.FromMinutes(i * minutes):hh\\:mm}", nmi, suffix, unit, isNull ? "" : value]
                );
            }
        }
    }
}
