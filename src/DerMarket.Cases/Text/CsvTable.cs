using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;

namespace DerMarket.Cases.Text;

/// <summary>A CSV file as spreadsheets save it: any of three separators, a title above the header, empty rows, stray spaces.</summary>
internal sealed class CsvTable
{
    private const int MostLinesAboveHeader = 20;

    private readonly Dictionary<string, int> _columns = [];

    private CsvTable(string path, string separator, int headerLine, string[] header, IEnumerable<(int Line, string[] Cells)> records)
    {
        (Path, HeaderLine, AllowsDecimalComma) = (path, headerLine, separator != ",");
        foreach (var (index, name) in header.Select(Spelling.Key).Index())
        {
            if (name.Length > 0 && !_columns.TryAdd(name, index))
            {
                throw HeaderProblem($"column {Spelling.Quote(name)} appears twice");
            }
        }

        var width = _columns.Values.Max() + 1;
        Rows = ProblemList.ReadAll(records, record =>
            record.Cells.Length < width || record.Cells.Index().Any(cell => cell.Item.Length > 0 && (cell.Index >= width || header[cell.Index].Length == 0))
                ? throw new BadInputException(path, record.Line, $"the row has {record.Cells.Length} cells, but the header names {_columns.Count} columns")
                : new CsvRow(this, record.Line, record.Cells));
        HasDecimalPoints = Rows.Any(row => row.Cells.Any(cell => cell.Contains('.') && Spelling.Number(cell) is not null));
    }

    public string Path { get; }

    public int HeaderLine { get; }

    public IEnumerable<string> Columns => _columns.Keys;

    public CsvRow[] Rows { get; }

    public bool AllowsDecimalComma { get; }

    public bool HasDecimalPoints { get; }

    /// <param name="landmarks">Columns by which to know the header: the first row that has one of them.</param>
    public static CsvTable Read(string path, params string[] landmarks)
    {
        var text = TextFile.Read(path);
        var start = 0;
        for (var line = 1; line <= MostLinesAboveHeader && start < text.Length; line++)
        {
            var end = text.IndexOf('\n', start) is >= 0 and var newline ? newline : text.Length;
            var candidate = text[start..end];
            var separator = ((string[])[",", ";", "\t"]).MaxBy(one => candidate.AsSpan().Count(one[0]))!;
            if (candidate.Split(separator).Any(cell => landmarks.Contains(Spelling.Key(cell.Trim().Trim('"')))))
            {
                var header = Parse(path, candidate, separator, line).First().Cells;
                return new CsvTable(path, separator, line, header, Parse(path, text[end..], separator, line));
            }

            start = end + 1;
        }

        throw new BadInputException(path, 1, $"there is no header row with the column {string.Join(" or ", landmarks)}");
    }

    public bool Has(string column) => _columns.ContainsKey(column);

    public int? IndexOf(string column) => _columns.TryGetValue(column, out var index) ? index : null;

    public BadInputException HeaderProblem(string cause) => new(Path, HeaderLine, cause);

    /// <summary>Throws if a required column is missing, or one is neither required nor optional.</summary>
    public void RequireColumns(string[] required, string[] optional) => RejectHeader([
        .. Columns.Except([.. required, .. optional]).Select(column => $"column {Spelling.Quote(column)} is unknown; the columns are {string.Join(", ", [.. required, .. optional])}"),
        .. required.Except(Columns).Select(column => $"column {column} is missing"),
    ]);

    /// <summary>Throws if there are any causes.</summary>
    public void RejectHeader(IEnumerable<string> causes) => ProblemList.ReadAll<string, bool>(causes, cause => throw HeaderProblem(cause));

    private static IEnumerable<(int Line, string[] Cells)> Parse(string path, string text, string separator, int firstLine)
    {
        var configuration = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = separator,
            TrimOptions = TrimOptions.Trim,
            IgnoreBlankLines = false,
            BadDataFound = bad => throw new BadInputException(path, firstLine + bad.Context.Parser!.RawRow - 1, "a quotation mark is out of place or never closed"),
        };
        using var parser = new CsvParser(new StringReader(text), configuration);
        for (var line = firstLine; parser.Read(); line = firstLine + parser.RawRow)
        {
            var cells = Array.ConvertAll(parser.Record ?? [], cell => cell.Trim());
            if (cells.Any(cell => cell.Length > 0))
            {
                yield return (line, cells);
            }
        }
    }
}
