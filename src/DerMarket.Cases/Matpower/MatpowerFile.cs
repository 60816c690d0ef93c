using DerMarket.Cases.Text;
using DerMarket.Core;

namespace DerMarket.Cases.Matpower;

/// <summary>A row of a MATPOWER matrix. Columns count from 1, as in MATPOWER's manual.</summary>
internal sealed record MatpowerRow(string File, string Matrix, int? Line, int Number, double[] Cells)
{
    public double this[int column, string name] =>
        OrInfinity(column, name) is var value && double.IsFinite(value)
            ? value
            : throw Problem($"{name} must be finite");

    public double OrInfinity(int column, string name)
    {
        if (column > Cells.Length)
        {
            throw Problem($"it has {Cells.Length} columns, but {name} is column {column}");
        }

        var value = Cells[column - 1];
        if (double.IsInfinity(value) || Math.Abs(value) <= InputLimits.Magnitude)
        {
            return value;
        }

        throw Problem($"{name} is {value}, which is not a number between -1e12 and 1e12");
    }

    public int Integer(int column, string name) =>
        this[column, name] is var value && double.IsInteger(value) && value is >= 0 and <= int.MaxValue
            ? (int)value
            : throw Problem($"{name} is {value}, but must be a whole number from 0");

    public BadInputException Problem(string cause) => new(File, Line, $"row {Number} of mpc.{Matrix}: {cause}");
}

/// <summary>
/// The matrices of a MATPOWER case, once its statements have run: the fields of a struct or, in format 1, variables.
/// </summary>
internal sealed class MatpowerFile
{
    private readonly ILookup<string, MatlabMatrix> _matrices;
    private readonly string _prefix;

    public MatpowerFile(string path)
    {
        Path = path;
        var bytes = TextFile.ReadBytes(path, InputLimits.NetworkBytes);
        ForeignNetworks.Refuse(path, bytes);
        var run = new MatlabInterpreter(path, TextFile.Decode(path, bytes, notes: null));
        _matrices = run.Variables.ToLookup(
            variable => variable.Key,
            variable => variable.Value,
            StringComparer.OrdinalIgnoreCase
        );
        string[] prefixes =
        [
            $"{run.Output}.",
            "mpc.",
            .. run
                .Variables.Keys.Select(name => name[..(name.IndexOf('.') + 1)])
                .OrderByDescending(prefix => prefix.Length),
        ];
        _prefix = Array.Find(prefixes, prefix => _matrices.Contains($"{prefix}bus")) ?? "mpc.";
    }

    public string Path { get; }

    /// <summary>The fields that hold numbers, in lower case.</summary>
    public IEnumerable<string> Tables =>
        from table in _matrices
        where _prefix != "" && table.Key.StartsWith(_prefix, StringComparison.OrdinalIgnoreCase)
        where table.Any(matrix => !matrix.IsOpaque && matrix.Height > 0)
        select table.Key[_prefix.Length..].ToLowerInvariant();

    /// <summary>The rows of a cell array of texts, or none.</summary>
    public string[][] Texts(string field) => _matrices[_prefix + field].FirstOrDefault()?.Texts ?? [];

    public IReadOnlyList<MatpowerRow> Optional(string field) =>
        _matrices.Contains(_prefix + field) ? Required(field) : [];

    public IReadOnlyList<MatpowerRow> Required(string field) =>
        _matrices[_prefix + field].ToArray() switch
        {
            [] => throw new BadInputException(Path, null, $"mpc.{field} is missing"),
            [{ IsOpaque: false } matrix] =>
            [
                .. matrix.Rows.Select((cells, i) => new MatpowerRow(Path, field, matrix.Lines?[i], i + 1, cells)),
            ],
            _ => throw new BadInputException(Path, null, $"mpc.{field} must be one matrix, of numbers only"),
        };
}
