using DerMarket.Cases.Text;
using DerMarket.Core.Days;
using DerMarket.Grid.Markets;

namespace DerMarket.Cases.Importing;

internal sealed record ExportedSession(CsvRow Row, DateTimeOffset From, DateTimeOffset Until, double Kwh)
{
    public double MeanKw => Kwh / (Until - From).TotalHours;

    public double KwhOn(LocalDay day) =>
        Kwh * (((Until < day.End ? Until : day.End) - (From > day.Start ? From : day.Start)) / (Until - From));
}

/// <summary>The sessions in an export that took energy.</summary>
/// <param name="Description">What was understood, for a person to check.</param>
internal sealed record ExportedSessions(ExportedSession[] All, string Description)
{
    /// <summary>If most sessions take more than this, which few lorries hold, the log is in Wh.</summary>
    private const double AbsurdKwh = 800;

    /// <summary>With day and month swapped, a night becomes a month.</summary>
    private const int LongestDays = 27;

    /// <param name="day">Null for all days.</param>
    public static ExportedSessions Read(SessionImport import, Market market, LocalDay? day, List<string> notes)
    {
        var source = import.Source;
        var energy = TextParser.Key(import.EnergyColumn);
        string[] values = import.IdColumn is null ? [energy] : [energy, TextParser.Key(import.IdColumn)];
        var table = ImportedTable.Read(
            source.Path,
            [.. import.StartColumns.Concat(import.EndColumns).Select(ImportedTable.KeyOf)],
            values,
            notes
        );
        table.RejectHeader(values.Except(table.Columns).Select(column => ImportedTable.Missing(table, column)));
        var start = WithTimeOfDay(table, import.StartColumns, notes);
        var end = WithTimeOfDay(table, import.EndColumns, notes);
        var starts = new RowTimeReader(
            table.Rows,
            start,
            source.ZoneOf(table, [.. start, .. end], market, notes),
            source.DateOrder
        );
        var ends = new RowTimeReader(
            table.Rows,
            end,
            source.ZoneOf(table, [.. end, .. start], market, notes),
            source.DateOrder
        );
        var stated = source.Unit ?? StatedUnit.Of(table, energy, table.Rows, isTemperature: false);
        var unit = stated ?? StatedUnit.Named("kWh")!;
        table.RejectHeader(
            unit.Quantity == Quantity.Energy
                ? []
                : [$"{energy} is in {unit.Name}, but must be an energy; if it is one, say so with --unit"]
        );

        var number = new ImportedColumn(table, energy, table.Rows).NumberReader();
        var (dayStart, dayEnd) = (day?.Start ?? DateTimeOffset.MinValue, day?.End ?? DateTimeOffset.MaxValue);
        List<CsvRow> unusable = [],
            untimed = [],
            endless = [];
        var sessions = InputProblemList
            .ReadAll(table.Rows, ReadRow)
            .OfType<ExportedSession>()
            .Where(session => (day is null ? session.Kwh : session.KwhOn(day)) > 0)
            .ToArray();
        if (untimed is [var first, ..])
        {
            notes.Add(
                untimed.Count < table.Rows.Length
                    ? $"{table.Path}: rows without a time are left out: {untimed.Count}, the first on line "
                        + $"{first.Line}."
                    : throw starts.NoTime(first)
            );
        }

        notes.AddRange(
            unusable
                .Take(1)
                .Select(row =>
                    $"Sessions{(day is null ? "" : " of that day")} without a usable time or energy "
                    + $"are left out: {unusable.Count}, the "
                    + $"first on line {row.Line}."
                )
        );
        notes.AddRange(
            endless
                .Take(1)
                .Select(row =>
                    $"Sessions of over {LongestDays} days are left out: {endless.Count}, the first on line "
                    + $"{row.Line}. If a "
                    + "spreadsheet has swapped day and month, shorter ones are on wrong days too: export the log again."
                )
        );
        table.RejectHeader(
            source.Unit is null && 2 * sessions.Count(session => session.Kwh > AbsurdKwh) > sessions.Length
                ?
                [
                    $"most sessions would take over {AbsurdKwh} kWh; if {energy} is in Wh, add --unit Wh, or "
                        + $"else --unit {unit.Name}",
                ]
                : []
        );
        return new ExportedSessions(
            sessions,
            $"{TextParser.Quote(table.Heading(energy))} in {unit.Name}{(stated is null ? " (assumed)" : "")}, "
                + $"{(starts.HasUsedZone ? $"in {starts.Zone.Id}" : "at the times' own offsets")}"
        );

        ExportedSession? ReadRow(CsvRow row)
        {
            var (arrival, departure) = (starts.Read(row), ends.Read(row));
            untimed.AddRange((arrival ?? departure) is null ? [row] : []);
            if (!((arrival ?? departure)?.Near < dayEnd && (departure ?? arrival)?.Near >= dayStart))
            {
                return null;
            }

            if ((arrival is null && !start.Any(row.IsMissing)) || (departure is null && !end.Any(row.IsMissing)))
            {
                throw (arrival is null ? starts : ends).NoTime(row);
            }

            if (departure?.Near - arrival?.Near > TimeSpan.FromDays(LongestDays))
            {
                endless.Add(row);
                return null;
            }

            // Where the clocks leave a doubt, the shorter stay is the safe one.
            if (
                arrival?.Instants is [.., var from]
                && departure?.Instants is [var until, ..]
                && from < until
                && !row.IsMissing(energy)
                && number(row) is >= 0 and var taken
            )
            {
                return new ExportedSession(row, from, until, taken * (unit.Factor / 1e-3));
            }

            unusable.Add(row);
            return null;
        }
    }

    /// <summary>A column of dates alone is joined by the one that has "time" for "date" in its name.</summary>
    private static string[] WithTimeOfDay(CsvTable table, string[] names, List<string> notes)
    {
        var columns = names.Length is 1 or 2
            ? Array.ConvertAll(names, ImportedTable.KeyOf)
            : throw new FormatException("a time stands in one column, or in two: a date and a time of day");
        var cells = table.Rows.Select(row => row.Text(columns[^1])).ToArray();
        var decode = NumericTimes.DecoderFor(cells);
        var moments = cells.Select(cell => DateTimeParser.Read(decode(cell))).ToArray();
        if (
            columns is not [var date]
            || moments.Any(moment => moment.Time != TimeSpan.Zero)
            || !moments.Any(moment => DateTimeParser.Dates(moment.Date).Length > 0)
        )
        {
            return columns;
        }

        if (date.Replace("datum", "zeit").Replace("date", "time") is var time && time != date && table.Has(time))
        {
            notes.Add($"In {date} every time is midnight, so the time of day is taken from {time}.");
            return [date, time];
        }

        // A few sessions may truly start or end at midnight.
        return cells.Length <= 2 && cells.All(cell => cell.Contains(':'))
            ? columns
            : throw table.HeaderProblem(
                $"in column {date} every time is midnight, or there is no time of day: name the column that has "
                    + "it as well"
            );
    }
}
