using System.Globalization;
using System.Text.RegularExpressions;
using CsvHelper;
using CsvHelper.Configuration;
using DerMarket.Core;

namespace DerMarket.Cases.Text;

/// <summary>
/// A CSV file as spreadsheets save it: any of four separators, a title above the header, empty rows, stray spaces.
/// </summary>
internal sealed partial class CsvTable
{
    private const int MaxLinesAboveHeader = 50;
    private const string Separators = ",;\t|";

    private readonly Dictionary<string, int> _columns = [];
    private bool? _hasDecimalPoints;
    private bool? _hasUnclearMarks;

    private CsvTable(
        string path,
        char separator,
        int headerLine,
        string[] header,
        IEnumerable<(int Line, string[] Cells)> records,
        bool isForeign
    )
    {
        Path = path;
        HeaderLine = headerLine;
        AllowsDecimalComma = separator != ',';
        foreach (var (index, name) in header.Select(TextParser.Key).Index())
        {
            if (name.Length > 0 && !_columns.TryAdd(name, index))
            {
                throw HeaderProblem($"column {TextParser.Quote(name)} appears twice");
            }
        }

        var width = _columns.Values.Max() + 1;
        Rows = InputProblemList.ReadAll(records, record =>
            record.Cells.Length < width
            || record
                .Cells.Index()
                .Any(cell =>
                    cell.Item.Length > 0 && (cell.Index >= width || (header[cell.Index].Length == 0 && !isForeign))
                )
                ? throw new BadInputException(
                    path,
                    record.Line,
                    $"the row has {record.Cells.Length} cells, but the header names {_columns.Count} columns"
                )
                : new CsvRow(this, record.Line, record.Cells)
        );
    }

    public string Path { get; }

    public int HeaderLine { get; }

    public IEnumerable<string> Columns => _columns.Keys;

    public CsvRow[] Rows { get; }

    public bool AllowsDecimalComma { get; }

    /// <summary>Whether a comma in a number could be anything but the decimal mark.</summary>
    public bool HasDecimalPoints
    {
        get
        {
            _hasDecimalPoints ??= MarkedNumbers().Any(cell => cell.Contains('.'));
            return _hasDecimalPoints.Value;
        }
    }

    /// <summary>
    /// Whether every mark could as well separate thousands, as in 1.000. In a file with commas between its cells, a
    /// point never does.
    /// </summary>
    public bool HasUnclearMarks
    {
        get
        {
            _hasUnclearMarks ??= AllowsDecimalComma && MarkedNumbers().All(cell => Thousands().IsMatch(cell));
            return _hasUnclearMarks.Value;
        }
    }

    /// <param name="landmarks">Columns by which to know the header: the first row that has one of them.</param>
    /// <param name="isForeign">Whether it is another program's export, whose columns need not all have names.</param>
    public static CsvTable Read(
        string path,
        string[] landmarks,
        ICollection<string>? notes = null,
        bool isForeign = false
    )
    {
        var text = TextFile.Read(path, InputLimits.CsvBytes, notes);
        using var lines = new StringReader(text);
        for (var line = 1; line <= MaxLinesAboveHeader && lines.ReadLine() is { } candidate; line++)
        {
            var separator = SeparatorOf(candidate);
            if (
                text.AsSpan().Count('\n') > InputLimits.CsvRows
                || text.AsSpan().Count(separator) > InputLimits.CsvCells
                || candidate.AsSpan().Count(separator) > InputLimits.CsvColumns
            )
            {
                throw new BadInputException(
                    path,
                    null,
                    $"the file is past the limit of {InputLimits.CsvRows:N0} lines, "
                        + $"{InputLimits.CsvColumns:N0} columns or {InputLimits.CsvCells:N0} cells"
                );
            }

            if (
                Parse(path, new StringReader(candidate), separator, line, isStrict: false).FirstOrDefault().Cells
                    is { } header
                && header.Any(cell => landmarks.Contains(TextParser.Key(cell)))
            )
            {
                return new CsvTable(
                    path,
                    separator,
                    line,
                    header,
                    Parse(path, lines, separator, line + 1, isStrict: true),
                    isForeign
                );
            }
        }

        throw new BadInputException(
            path,
            1,
            $"there is no header row with the column {string.Join(" or ", landmarks)}; the file "
                + $"starts with {TextParser.Quote(text.TrimStart()[..Math.Min(61, text.TrimStart().Length)])}"
        );
    }

    public bool Has(string column) => _columns.ContainsKey(column);

    public int? IndexOf(string column) => _columns.TryGetValue(column, out var index) ? index : null;

    public BadInputException HeaderProblem(string cause) => new(Path, HeaderLine, cause);

    /// <summary>Throws if a required column is missing, or one is neither required nor optional.</summary>
    public void RequireColumns(string[] required, string[] optional) =>
        RejectHeader([
            .. Columns
                .Except([.. required, .. optional])
                .Select(column =>
                    $"column {TextParser.Quote(column)} is unknown; "
                    + $"{TextParser.Hint(column, [.. required, .. optional])}"
                ),
            .. required.Except(Columns).Select(column => $"column {column} is missing"),
        ]);

    /// <summary>Throws if there are any causes.</summary>
    public void RejectHeader(IEnumerable<string> causes) =>
        InputProblemList.ReadAll<string, bool>(causes, cause => throw HeaderProblem(cause));

    [GeneratedRegex("^[-\u2212]?[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex Thousands();

    /// <summary>Names may look like numbers, and do not count.</summary>
    private IEnumerable<string> MarkedNumbers() =>
        _columns
            .Where(column => column.Key is not ("id" or "vpp" or "der" or "scenario"))
            .SelectMany(_ => Rows, (column, row) => row.Cells[column.Value])
            .Where(cell =>
                cell.AsSpan().ContainsAny('.', ',') && TextParser.Number(cell.Replace(',', '.')) is not null
            );

    /// <summary>The one that is most frequent outside quotation marks.</summary>
    private static char SeparatorOf(string line)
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

        return Separators[Array.IndexOf(counts, counts.Max())];
    }

    private static IEnumerable<(int Line, string[] Cells)> Parse(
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
            BadDataFound = isStrict
                ? bad =>
                    throw new BadInputException(
                        path,
                        firstLine + bad.Context.Parser!.RawRow - 1,
                        "a quotation mark is out of place or never closed"
                    )
                : null,
        };
        using var parser = new CsvParser(text, configuration);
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
