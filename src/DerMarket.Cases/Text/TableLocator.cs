using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;
using DerMarket.Core;

namespace DerMarket.Cases.Text;

/// <param name="Line">The line in the file or, in a workbook, the row.</param>
internal readonly record struct CellRow(int Line, string[] Cells);

/// <param name="Title">The rows above the header.</param>
/// <param name="Rows">The rows below the header. They can be read only once.</param>
/// <param name="PrefersDecimalPoint">Whether 1.000 is one, as it is between commas and in a workbook.</param>
internal sealed record LocatedTable(
    string Path,
    string[][] Title,
    CellRow Header,
    IEnumerable<CellRow> Rows,
    bool PrefersDecimalPoint
);

/// <summary>
/// Finds a table inside its file: text with any of four separators, JSON, NEM12, a workbook, or an archive of one of
/// them.
/// </summary>
internal static class TableLocator
{
    private const int MaxLinesAboveHeader = 200;
    private const string Separators = ",;\t|";

    /// <param name="landmarks">
    /// The header is the first row that has most of these columns, among the first rows of every sheet.
    /// </param>
    public static LocatedTable Find(string path, string[] landmarks, ICollection<string>? notes)
    {
        var bytes = Archive.Unpack(path, TextFile.ReadBytes(path, InputLimits.CsvBytes));
        var candidates = Workbook.IsOne(bytes)
            ? InWorkbook(path, bytes, landmarks, notes)
            : InText(path, TextFile.Decode(path, bytes, notes), landmarks);
        LocatedTable? first = null,
            best = null;
        foreach (var candidate in candidates)
        {
            first ??= candidate;
            best = Score(candidate, landmarks) > Score(best, landmarks) ? candidate : best;
            if (Score(best, landmarks) == landmarks.Length)
            {
                break;
            }
        }

        return best
            ?? throw new BadInputException(
                path,
                1,
                $"there is no header row with the column {string.Join(" or ", landmarks)}; the file starts with "
                    + $"{TextParser.Quote(string.Join(',', first?.Header.Cells ?? []))}"
            );
    }

    public static BadInputException TooLarge(string path) =>
        new(
            path,
            null,
            $"the file is past the limit of {InputLimits.CsvRows:N0} lines, {InputLimits.CsvColumns:N0} columns "
                + $"or {InputLimits.CsvCells:N0} cells"
        );

    /// <summary>For rows that are made of a file's cells, and so may outnumber its lines.</summary>
    public static IEnumerable<CellRow> WithinLimit(string path, IEnumerable<CellRow> rows) =>
        rows.Select(
            (row, i) =>
                i < InputLimits.CsvRows && (long)i * row.Cells.Length < InputLimits.CsvCells
                    ? row
                    : throw TooLarge(path)
        );

    private static int Score(LocatedTable? table, string[] landmarks) =>
        table?.Header.Cells.Select(TextParser.Key).Intersect(landmarks).Count() ?? 0;

    private static IEnumerable<LocatedTable> InWorkbook(
        string path,
        ArraySegment<byte> bytes,
        string[] landmarks,
        ICollection<string>? notes
    )
    {
        var sheets = (
            from sheet in Workbook.ReadSheets(path, bytes)
            let tables = sheet
                .Rows.Take(MaxLinesAboveHeader)
                .Select(
                    (header, i) =>
                        new LocatedTable(
                            path,
                            [.. sheet.Rows.Take(i).Select(row => row.Cells)],
                            header,
                            sheet.Rows.Skip(i + 1),
                            PrefersDecimalPoint: true
                        )
                )
            let best = tables.MaxBy(table => Score(table, landmarks))
            where best is not null
            orderby Score(best, landmarks) descending
            select (sheet.Name, Table: best)
        ).ToArray();
        if (sheets is [var chosen, var rival, ..] && Score(chosen.Table, landmarks) == Score(rival.Table, landmarks))
        {
            notes?.Add(
                $"{path}: the sheet {TextParser.Quote(chosen.Name)} is read. {TextParser.Quote(rival.Name)} has "
                    + "the same columns, and is not."
            );
        }

        return sheets.Select(sheet => sheet.Table);
    }

    private static IEnumerable<LocatedTable> InText(string path, string text, string[] landmarks) =>
        JsonTables.In(path, text) is { } tables ? tables.OrderByDescending(table => Score(table, landmarks))
        : Nem12File.IsOne(text) ? [Nem12File.Read(path, Parse(path, new StringReader(text), ',', 1, isStrict: true))]
        : InDelimited(path, text);

    private static IEnumerable<LocatedTable> InDelimited(string path, string text)
    {
        var counts = Separators.ToDictionary(separator => separator, separator => text.AsSpan().Count(separator));
        var lines = text.AsSpan().Count('\n');
        List<string[]> title = [];
        using var reader = new StringReader(text);
        for (var line = 1; line <= MaxLinesAboveHeader && reader.ReadLine() is { } candidate; line++)
        {
            var separators = SeparatorsOf(candidate);
            if (lines > InputLimits.CsvRows || !IsWithinLimits(candidate, separators[0]))
            {
                throw TooLarge(path);
            }

            string[][] above = [.. title];
            foreach (var separator in separators.Where(one => IsWithinLimits(candidate, one)))
            {
                foreach (var header in Parse(path, new StringReader(candidate), separator, line, isStrict: false))
                {
                    yield return new LocatedTable(path, above, header, RowsAfter(line, separator), separator == ',');
                    title.AddRange(separator == separators[0] ? [header.Cells] : []);
                }
            }
        }

        bool IsWithinLimits(string header, char separator) =>
            counts[separator] <= InputLimits.CsvCells && header.AsSpan().Count(separator) <= InputLimits.CsvColumns;

        IEnumerable<CellRow> RowsAfter(int headerLine, char separator)
        {
            using var rest = new StringReader(text);
            for (var line = 0; line < headerLine; line++)
            {
                rest.ReadLine();
            }

            foreach (var row in Parse(path, rest, separator, headerLine + 1, isStrict: true))
            {
                yield return row;
            }
        }
    }

    /// <summary>
    /// The separators that a line has outside quotation marks, the most frequent first.
    /// A name may hold another separator.
    /// </summary>
    private static char[] SeparatorsOf(string line)
    {
        var (counts, isQuoted) = (new int[Separators.Length], false);
        foreach (var c in line)
        {
            isQuoted ^= c == '"';
            if (!isQuoted && Separators.IndexOf(c) is >= 0 and var index)
            {
                counts[index]++;
            }
        }

        char[] found =
        [
            .. Separators.Where((_, i) => counts[i] > 0).OrderByDescending(c => counts[Separators.IndexOf(c)]),
        ];
        return found is [] ? [Separators[0]] : found;
    }

    private static IEnumerable<CellRow> Parse(
        string path,
        TextReader text,
        char separator,
        int firstLine,
        bool isStrict
    )
    {
        var configuration = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = separator.ToString(),
            TrimOptions = TrimOptions.Trim,
            IgnoreBlankLines = false,
            BadDataFound = isStrict ? RefuseUnlessExcelText : null,
        };
        using var parser = new CsvParser(text, configuration);
        for (var line = firstLine; parser.Read(); line = firstLine + parser.RawRow)
        {
            var cells = Array.ConvertAll(parser.Record ?? [], cell =>
                cell.Trim() is ['=', '"', .. var kept, '"'] ? kept : cell.Trim()
            );
            if (cells.Any(cell => cell.Length > 0))
            {
                yield return new CellRow(line, cells);
            }
        }

        // ="0123" keeps Excel from making a number of it.
        void RefuseUnlessExcelText(BadDataFoundArgs bad)
        {
            if (bad.Field.Trim() is not ['=', '"', .., '"'])
            {
                throw new BadInputException(
                    path,
                    firstLine + bad.Context.Parser!.RawRow - 1,
                    "a quotation mark is out of place or never closed"
                );
            }
        }
    }
}
