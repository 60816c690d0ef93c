namespace DerMarket.Cases.Text;

/// <summary>A table with named columns, wherever <see cref="TableLocator"/> found it.</summary>
internal sealed class CsvTable
{
    /// <summary>Columns for people, which any file of a case may have.</summary>
    private static readonly string[] Remarks =
    [
        "remark",
        "remarks",
        "comment",
        "comments",
        "note",
        "notes",
        "description",
    ];

    /// <summary>The columns that hold names. Names may look like numbers, and do not count as such.</summary>
    private static readonly string[] Names = ["id", "vpp", "der", "scenario", "site", "password"];

    private readonly LocatedTable _located;
    private readonly bool _isForeign;
    private readonly Dictionary<string, int> _columns = [];
    private readonly Dictionary<string, NumberMarks> _marks = [];
    private NumberMarks? _allMarks;

    /// <param name="isForeign">
    /// Whether it is another program's export. Then the caller checks the rows and columns that it uses.
    /// </param>
    public CsvTable(LocatedTable located, bool isForeign = false)
    {
        _located = located with { Rows = [] };
        _isForeign = isForeign;
        foreach (var (index, name) in located.Header.Cells.Select(TextParser.Key).Index())
        {
            if (
                name.Length > 0
                && (isForeign || !Remarks.Contains(name))
                && !_columns.TryAdd(name, index)
                && !isForeign
            )
            {
                throw HeaderProblem($"column {TextParser.Quote(name)} appears twice");
            }
        }

        var width = _columns.Values.Max() + 1;
        var (line, place) = (0, 0);
        Rows = InputProblemList.ReadAll(located.Rows, row =>
        {
            (line, place) = (row.Line, row.Line == line ? place + 1 : 0);
            return isForeign || (row.Cells.Length >= width && !HasStrayCell(row.Cells))
                ? new CsvRow(this, row.Line, row.Cells) { PlaceInLine = place }
                : throw new BadInputException(Path, row.Line, WidthProblem(row.Cells));
        });

        bool HasStrayCell(string[] cells) =>
            cells
                .Index()
                .Any(cell => cell.Item.Length > 0 && located.Header.Cells.ElementAtOrDefault(cell.Index) is null or "");
    }

    public string Path => _located.Path;

    public int HeaderLine => _located.Header.Line;

    /// <summary>The rows above the header.</summary>
    public string[][] Title => _located.Title;

    public IEnumerable<string> Columns => _columns.Keys;

    /// <summary>The number of columns up to the last one that has a name.</summary>
    public int Width => Array.FindLastIndex(_located.Header.Cells, name => name.Length > 0) + 1;

    public CsvRow[] Rows { get; }

    /// <param name="landmarks">Columns by which to know the header.</param>
    public static CsvTable Read(string path, string[] landmarks, ICollection<string>? notes = null) =>
        new(TableLocator.Find(path, landmarks, notes));

    public bool Has(string column) => _columns.ContainsKey(column);

    public int? IndexOf(string column) => _columns.TryGetValue(column, out var index) ? index : null;

    /// <summary>A column's name as the file spells it.</summary>
    public string Heading(string column) => _located.Header.Cells[_columns[column]];

    /// <summary>The decimal mark of a number in a column, or null if the table leaves it open.</summary>
    public char? DecimalMarkOf(string column, string number)
    {
        var own = NumberNotation.MarksOf(number);
        var hasComma = number.Contains(',');
        var marks = own.HasFlag(NumberMarks.Grouped) || own == NumberMarks.DecimalPoint ? own : MarksAround(column);

        // People mix up marks by hand, so only an export is trusted to keep to one.
        var isConsistent = _isForeign || marks.HasFlag(NumberMarks.Grouped);
        return (marks & ~NumberMarks.Grouped) switch
        {
            NumberMarks.DecimalPoint when !hasComma || isConsistent => '.',
            NumberMarks.DecimalComma when hasComma || isConsistent => ',',
            _ => !hasComma && _located.PrefersDecimalPoint ? '.' : null,
        };
    }

    public BadInputException HeaderProblem(string cause) => new(Path, HeaderLine, cause);

    public string WidthProblem(string[] cells) =>
        $"the row has {cells.Length} cells, but the header names "
        + $"{_located.Header.Cells.Count(name => name.Length > 0)} columns";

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

    /// <summary>
    /// The marks that decide how a column's numbers are read: in an export the column's own, if it shows any, and
    /// otherwise those of the whole table.
    /// </summary>
    private NumberMarks MarksAround(string column)
    {
        if (_isForeign && MarksIn(column) is not NumberMarks.None and var own)
        {
            return own;
        }

        _allMarks ??= Columns.Except(Names).Aggregate(NumberMarks.None, (marks, other) => marks | MarksIn(other));
        return _allMarks.Value;
    }

    private NumberMarks MarksIn(string column)
    {
        if (!_marks.TryGetValue(column, out var marks))
        {
            marks = NumberNotation.MarksOf(Rows.Select(row => row.Text(column)));
            _marks[column] = marks;
        }

        return marks;
    }
}
