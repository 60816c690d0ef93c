using System.Text.RegularExpressions;
using DerMarket.Cases.Text;
using DerMarket.Core;

namespace DerMarket.Cases.Matpower;

/// <summary>A row of a MATPOWER matrix. Columns count from 1, as in MATPOWER's manual.</summary>
internal sealed record MatpowerRow(string File, string Matrix, int Line, int Number, string[] Cells)
{
    public double this[int column, string name] =>
        OrInfinity(column, name) is var value && double.IsFinite(value)
            ? value
            : throw Problem($"{name} must be finite");

    public double OrInfinity(int column, string name) =>
        column > Cells.Length
            ? throw Problem($"it has {Cells.Length} columns, but {name} is column {column}")
            : Cells[column - 1].ToLowerInvariant() switch
            {
                "inf" or "+inf" => double.PositiveInfinity,
                "-inf" => double.NegativeInfinity,
                var text => TextParser.Number(text)
                    ?? throw Problem(
                        $"{name} is {TextParser.Quote(Cells[column - 1])}, which is not a number between -1e12 and 1e12"
                    ),
            };

    public int Integer(int column, string name) =>
        this[column, name] is var value && double.IsInteger(value) && value is >= 0 and <= int.MaxValue
            ? (int)value
            : throw Problem($"{name} is {value}, but must be a whole number from 0");

    public BadInputException Problem(string cause) => new(File, Line, $"row {Number} of mpc.{Matrix}: {cause}");
}

/// <summary>
/// The assignments of a MATPOWER case file. Any other statement is refused: files that go on to compute, for example to
/// turn kW into MW, would be misread without it.
/// </summary>
internal sealed partial class MatpowerFile
{
    private const int MaxAssignments = 200;

    private readonly Dictionary<string, List<MatpowerRow>> _fields = [];
    private int _assignments;
    private int _rows;

    public MatpowerFile(string path)
    {
        Path = path;
        using var lines = CodeLines(TextFile.Read(path, InputLimits.NetworkBytes)).GetEnumerator();
        while (lines.MoveNext())
        {
            for (var code = lines.Current.Code; code.Length > 0 && !Frame().IsMatch(code); )
            {
                code = ReadAssignment(code, lines).TrimStart(';', ',', ' ', '\t');
            }
        }
    }

    public string Path { get; }

    public IReadOnlyList<MatpowerRow> Optional(string field) => _fields.GetValueOrDefault(field, []);

    public IReadOnlyList<MatpowerRow> Required(string field) =>
        _fields.GetValueOrDefault(field) ?? throw new BadInputException(Path, null, $"mpc.{field} is missing");

    /// <summary>The lines without comments, with quoted text blanked and continued lines joined.</summary>
    private static IEnumerable<(int Line, string Code)> CodeLines(string text)
    {
        var (depth, pending) = (0, new System.Text.StringBuilder());
        using var reader = new StringReader(text);
        for (var line = 1; reader.ReadLine() is { } raw; line++)
        {
            depth = Math.Max(
                0,
                depth
                    + raw.Trim() switch
                    {
                        "%{" => 1,
                        "%}" => -1,
                        _ => 0,
                    }
            );
            var code =
                depth > 0
                    ? ""
                    : QuoteOrComment()
                        .Replace(raw, match => match.Value[0] switch
                            {
                                '%' or '#' => "",
                                '.' => "...",
                                _ => "''",
                            })
                        .Trim();
            if (code.EndsWith("...", StringComparison.Ordinal))
            {
                pending.Append(code[..^3]).Append(' ');
                continue;
            }

            yield return (line, pending.Append(code).ToString());
            pending.Clear();
        }
    }

    [GeneratedRegex("""'[^']*'|"[^"]*"|[%#].*|\.\.\..*""")]
    private static partial Regex QuoteOrComment();

    [GeneratedRegex(@"^(function\b.*|(end|endfunction|return)\s*;?)$", RegexOptions.IgnoreCase)]
    private static partial Regex Frame();

    [GeneratedRegex(
        @"^\w+\.(?<field>[\w.]+)\s*=\s*((?<open>[\[{])|(?<scalar>('')+|[-+]?[\d.]+([eE][-+]?\d+)?)\s*(?=[;,]|$))"
    )]
    private static partial Regex Assignment();

    /// <summary>
    /// Reads one assignment, which may go on over further lines, and returns what follows it on its last line.
    /// </summary>
    private string ReadAssignment(string code, IEnumerator<(int Line, string Code)> lines)
    {
        var firstLine = lines.Current.Line;
        if (Assignment().Match(code) is not { Success: true } match)
        {
            throw new BadInputException(
                Path,
                firstLine,
                $"{TextParser.Quote(code)} is not a plain assignment of numbers, "
                    + "and MATLAB statements are not run: save the case with MATPOWER's savecase"
            );
        }

        _assignments++;
        if (_assignments > MaxAssignments)
        {
            throw new BadInputException(Path, firstLine, $"the file is past the limit of {MaxAssignments} assignments");
        }

        var field = match.Groups["field"].Value.ToLowerInvariant();
        List<MatpowerRow> rows = [];
        _fields[field] = rows;
        code = code[match.Length..];
        if (match.Groups["scalar"].Success)
        {
            AddRows(match.Groups["scalar"].Value);
            return code;
        }

        var close = match.Groups["open"].Value == "[" ? ']' : '}';
        for (; !code.Contains(close); code = lines.Current.Code)
        {
            AddRows(code);
            if (!lines.MoveNext() || lines.Current.Code.Contains('='))
            {
                throw new BadInputException(Path, firstLine, $"mpc.{field} is never closed with {close}");
            }
        }

        AddRows(code[..code.IndexOf(close)]);
        return code[(code.IndexOf(close) + 1)..];

        void AddRows(string text)
        {
            foreach (
                var cells in text.Split(';')
                    .Select(row => row.Split([' ', '\t', ',', '\u00A0'], StringSplitOptions.RemoveEmptyEntries))
                    .Where(cells => cells.Length > 0)
            )
            {
                _rows++;
                rows.Add(
                    _rows <= InputLimits.NetworkRows
                        ? new MatpowerRow(Path, field, lines.Current.Line, rows.Count + 1, cells)
                        : throw new BadInputException(
                            Path,
                            lines.Current.Line,
                            $"the matrices are past the limit of {InputLimits.NetworkRows:N0} rows"
                        )
                );
            }
        }
    }
}
